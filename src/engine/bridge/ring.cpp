#include "engine/bridge/ring.hpp"

#include <semaphore.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "engine/connection.hpp"

namespace aggoracle::engine {
namespace {

constexpr unsigned slot_count = 4;

}  // namespace

struct Ring::Shared {
  struct Slot {
    std::size_t size;
    std::array<char, slot_size> bytes;
  };

  sem_t vacant;
  std::array<Slot, slot_count> slots;
};

Ring::Ring()
    : shared_(static_cast<Shared*>(mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE,
                                        MAP_SHARED | MAP_ANONYMOUS, -1, 0))) {
  if (shared_ == MAP_FAILED || sem_init(&shared_->vacant, 1, slot_count) != 0) {
    throw EngineFailure(std::string("cannot share memory: ") + std::strerror(errno));
  }
}

Ring::~Ring() { munmap(shared_, sizeof(Shared)); }

void Ring::push(std::string_view bytes) {
  TEMP_FAILURE_RETRY(sem_wait(&shared_->vacant));
  Shared::Slot& slot = shared_->slots.at(next_++ % slot_count);
  slot.size = bytes.copy(slot.bytes.data(), slot_size);
}

std::string_view Ring::front() const {
  const Shared::Slot& slot = shared_->slots.at(next_ % slot_count);
  // An engine that is about to crash may have written anywhere.
  return {slot.bytes.data(), std::min(slot.size, slot_size)};
}

void Ring::pop() {
  ++next_;
  sem_post(&shared_->vacant);
}

}  // namespace aggoracle::engine
