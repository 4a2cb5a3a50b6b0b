#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "engine/connection.hpp"

// The bridge protocol, which docs/add-an-engine.md specifies.
namespace aggoracle::engine {

enum class Tag : char {
  query = 'Q',
  insert = 'I',
  batch = 'B',
  done = 'D',
  error = 'E',
  arithmetic_error = 'A',
  other_error = 'O',
  failure = 'F',
  missing_library = 'L',
  bad_input = 'U',
};

struct Message {
  Tag tag = Tag::done;
  std::string body;
};

/// The other side has closed its end.
class Hangup : public EngineFailure {
 public:
  Hangup() : EngineFailure("the engine closed the connection") {}
};

/// Messages over a borrowed socket. Throws Hangup, or EngineFailure after too long a silence.
class Channel {
 public:
  Channel(int socket, std::chrono::milliseconds timeout) : socket_(socket), timeout_(timeout) {}

  void send(Tag tag, std::string_view body) const;
  /// Uses the message's storage again.
  void receive(Message& message) const;

 private:
  void wait_for(short events) const;
  void write_all(std::string_view bytes) const;
  void read_exactly(std::size_t size, std::string& bytes) const;

  int socket_;
  std::chrono::milliseconds timeout_;
};

}  // namespace aggoracle::engine
