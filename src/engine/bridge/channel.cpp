#include "engine/bridge/channel.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>

#include <cerrno>

#include "engine/host/descriptor.hpp"
#include "engine/wires/bytes.hpp"

namespace aggoracle::engine {
namespace {

constexpr std::string_view known_tags = "QIBDEAOFLU";

}  // namespace

void Channel::send(Tag tag, std::string_view body) const {
  std::string header(1, static_cast<char>(tag));
  put<std::uint64_t>(header, body.size());
  write_all(header);
  write_all(body);
}

void Channel::receive(Message& message) const {
  std::string header;
  read_exactly(1, header);
  if (known_tags.find(header) == std::string_view::npos) {
    throw EngineFailure("the bridge wrote something to standard output that is not a message");
  }
  message.tag = static_cast<Tag>(header.front());
  read_exactly(sizeof(std::uint64_t), header);
  read_exactly(element<std::uint64_t>(header.data()), message.body);
}

void Channel::wait_for(short events) const {
  if (errno != EAGAIN && errno != EINTR) {
    throw Hangup();
  }
  if (!await(socket_, events, timeout_)) {
    throw EngineFailure(
        fmt::format("no answer within {} s; --timeout sets this limit", timeout_.count() / 1000));
  }
}

void Channel::write_all(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t sent = ::send(socket_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    sent < 0 ? wait_for(POLLOUT) : bytes.remove_prefix(sent);
  }
}

void Channel::read_exactly(std::size_t size, std::string& bytes) const {
  // The buffer grows with what arrives, so that a garbled length cannot exhaust the memory.
  constexpr std::size_t step = 1 << 24;
  bytes.resize(std::min(size, step));
  for (std::size_t have = 0; have < size;) {
    if (have == bytes.size()) {
      bytes.resize(have + std::min(size - have, step));
    }
    const ssize_t got = recv(socket_, bytes.data() + have, bytes.size() - have, MSG_DONTWAIT);
    if (got == 0) {
      throw Hangup();
    }
    if (got < 0) {
      wait_for(POLLIN);
    } else {
      have += got;
    }
  }
}

}  // namespace aggoracle::engine
