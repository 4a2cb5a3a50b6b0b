#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "study/groups.hpp"
#include "study/request.hpp"
#include "table/source.hpp"

namespace aggoracle::study {

/// The exact moments behind each call of a request, for each group, from one pass over a source.
class Tally {
 public:
  /// Sees each batch of the argument columns, with its rows' group numbers if there are groups.
  using Observer =
      std::function<void(std::span<const table::Column>, std::span<const std::uint32_t>)>;

  Tally(table::Source& source, const Request& request, const Observer& observer = {});

  /// At least one if nothing is grouped.
  [[nodiscard]] std::size_t groups() const { return groups_; }
  [[nodiscard]] const Moments& moments(std::size_t call, std::size_t group) const {
    return inputs_[input_of_[call]].moments[group];
  }
  /// Where a call's arguments are among the argument columns: x, or y and x.
  [[nodiscard]] const std::vector<std::size_t>& columns(std::size_t call) const {
    return inputs_[input_of_[call]].columns;
  }
  /// The type that decides how an engine computes a call: that of an argument that is no double.
  [[nodiscard]] table::Type type(std::size_t call) const;
  [[nodiscard]] const GroupIndex& index() const { return index_; }

  /// Verdicts without results yet. It takes the groups' keys out of the index.
  Verdicts start_verdicts();

 private:
  /// Calls over the same columns share their moments.
  struct Input {
    std::vector<std::size_t> columns;
    std::vector<Moments> moments;
  };

  std::vector<table::Want> plan(const table::Source& source, const Request& request);

  std::vector<Input> inputs_;
  std::vector<std::size_t> input_of_;
  std::vector<table::Type> types_;
  GroupIndex index_;
  std::size_t groups_ = 1;
  Verdicts heading_;
};

}  // namespace aggoracle::study
