#pragma once

#include <cstddef>
#include <string_view>

namespace aggoracle::engine {

/// A few slots of memory that a forked child fills and its parent empties, in turn. A socket would
/// copy the same bytes twice in the kernel, which takes longer than to sum them.
class Ring {
 public:
  static constexpr std::size_t slot_size = std::size_t{1} << 21;

  /// Before the fork.
  Ring();
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  ~Ring();

  /// In the child. Waits for a free slot.
  void push(std::string_view bytes);
  /// In the parent, once the child has said that it pushed.
  [[nodiscard]] std::string_view front() const;
  void pop();

 private:
  struct Shared;

  Shared* shared_;
  std::size_t next_ = 0;
};

}  // namespace aggoracle::engine
