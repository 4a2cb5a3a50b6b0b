#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "table/batch.hpp"

// Short cuts for a batch whose rows fall into few groups, as those of most reports do.
namespace aggoracle::input {

/// Numbers the rows, but asks `group_of` only for those whose keys it has not just seen.
void number_rows(std::span<const table::Column* const> keys,
                 const std::function<std::uint32_t(std::size_t row)>& group_of,
                 std::span<std::uint32_t> groups);

/// Brings the rows of each group together, in their order, since long runs are summed far faster.
class Gathering {
 public:
  /// Takes each row's group, of which there are `count`.
  void plan(std::span<const std::uint32_t> groups, std::size_t count);

  [[nodiscard]] std::span<const std::uint32_t> groups() const { return groups_; }
  /// A numeric column in the order of groups(). It is either `column` or `room`, and null if
  /// `column` is.
  const table::Column* gathered(const table::Column* column, table::Column& room) const;

 private:
  std::vector<std::uint32_t> groups_;
  std::vector<std::uint32_t> sources_;  ///< Empty if the rows stay where they are.
};

}  // namespace aggoracle::input
