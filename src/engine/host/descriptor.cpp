#include "engine/host/descriptor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstring>

#include "engine/connection.hpp"

namespace aggoracle::engine {
namespace {

/// A child puts its own streams on the lowest numbers, even if this process has them closed.
Descriptor above_standard_streams(const Descriptor& descriptor) {
  return Descriptor(fcntl(descriptor.get(), F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
}

}  // namespace

SocketPair::SocketPair() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    throw EngineFailure(std::string("cannot open a socket: ") + std::strerror(errno));
  }
  ours = above_standard_streams(Descriptor(ends[0]));
  theirs = above_standard_streams(Descriptor(ends[1]));
}

bool await(int descriptor, short events, std::chrono::milliseconds limit) {
  pollfd watched{.fd = descriptor, .events = events};
  const auto milliseconds = static_cast<int>(std::min<std::int64_t>(limit.count(), INT_MAX));
  return TEMP_FAILURE_RETRY(poll(&watched, 1, milliseconds)) != 0;
}

}  // namespace aggoracle::engine
