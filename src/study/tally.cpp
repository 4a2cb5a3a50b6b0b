#include "study/tally.hpp"

#include <algorithm>
#include <utility>

namespace aggoracle::study {
namespace {

/// The place of an item in a list, to which it is added if it is new.
template <typename Item, typename Same>
std::size_t place_in(std::vector<Item>& items, Item item, Same same) {
  const auto found = std::ranges::find_if(items, [&](const Item& old) { return same(old, item); });
  if (found != items.end()) {
    return static_cast<std::size_t>(found - items.begin());
  }
  items.push_back(std::move(item));
  return items.size() - 1;
}

}  // namespace

Tally::Tally(table::Source& source, const Request& request, const Observer& observer) {
  const std::vector<table::Want> wanted = plan(source, request);
  const std::size_t keys = request.group_by.size();
  source.scan(wanted, [&](const table::Batch& batch) {
    const std::span<const table::Column> all(batch.columns);
    const auto arguments = all.first(all.size() - keys);
    const std::vector<std::uint32_t> numbers = index_.add(all.last(keys));
    for (Input& input : inputs_) {
      accumulate(input.moments, numbers, arguments[input.columns.back()],
                 input.columns.size() == 2 ? &arguments[input.columns.front()] : nullptr);
    }
    while (types_.size() < arguments.size()) {
      types_.push_back(arguments[types_.size()].type);
    }
    if (observer) {
      observer(arguments, numbers);
    }
  });
  groups_ = keys == 0 ? 1 : index_.keys().size();
  for (Input& input : inputs_) {
    input.moments.resize(groups_);
  }
  heading_.rule = request.rule;
  heading_.source = source.name();
  heading_.notes = source.notes();
}

std::vector<table::Want> Tally::plan(const table::Source& source, const Request& request) {
  std::vector<table::Want> wanted;
  for (const sql::Call& call : request.calls) {
    Input input;
    for (const std::string& column : call.columns) {
      input.columns.push_back(place_in(wanted, {source.find(column), table::As::number},
                                       [](auto a, auto b) { return a.field == b.field; }));
    }
    input_of_.push_back(place_in(inputs_, std::move(input), [](const auto& a, const auto& b) {
      return a.columns == b.columns;
    }));
  }
  for (const std::string& column : request.group_by) {
    wanted.push_back({source.find(column), table::As::key});
    heading_.key_names.push_back(source.fields()[wanted.back().field].name);
  }
  return wanted;
}

table::Type Tally::type(std::size_t call) const {
  const table::Type x = types_[columns(call).back()];
  return x.kind == table::Kind::binary64 ? types_[columns(call).front()] : x;
}

Verdicts Tally::start_verdicts() {
  Verdicts verdicts = std::move(heading_);
  verdicts.groups = verdicts.key_names.empty() ? std::vector<Key>(1) : index_.release();
  return verdicts;
}

}  // namespace aggoracle::study
