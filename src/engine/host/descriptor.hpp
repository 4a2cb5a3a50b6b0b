#pragma once

#include <unistd.h>

#include <chrono>
#include <utility>

namespace aggoracle::engine {

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) {
      close(number_);
    }
  }

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_ = -1;
};

struct SocketPair {
  SocketPair();

  Descriptor ours;
  Descriptor theirs;
};

inline constexpr std::chrono::milliseconds for_ever{-1};

/// Waits for poll()'s events. False if the time ran out.
bool await(int descriptor, short events, std::chrono::milliseconds limit);

}  // namespace aggoracle::engine
