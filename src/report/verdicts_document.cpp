#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <ranges>
#include <set>

#include "oracle/wording.hpp"
#include "report/disagreements.hpp"
#include "report/figures/pictures.hpp"
#include "report/verdicts.hpp"

namespace aggoracle::report {
namespace {

using oracle::counted;
using run::Result;
using run::Series;

constexpr std::size_t most_rows = 48;
constexpr std::size_t worst_rows = 10;
constexpr std::size_t most_explanations = 6;
constexpr std::array worst_first{Verdict::anomaly, Verdict::indeterminate, Verdict::voided,
                                 Verdict::bounded, Verdict::exact};

std::string_view meaning(Verdict verdict) {
  switch (verdict) {
    case Verdict::anomaly:
      return "no rounding in the algorithm can give this answer";
    case Verdict::indeterminate:
      return "the algorithm can be 100% wrong on this data, so a bug and rounding look alike";
    case Verdict::voided:
      return "not judged";
    case Verdict::bounded:
      return "off by no more than the algorithm's rounding explains";
    default:
      return "equal to the exact value";
  }
}

std::string title_of(const Series& series) {
  return series.location.empty() ? series.expression : series.expression + " in " + series.location;
}

/// Sorts from the worst to the best, and then by the place among the results.
using Rank = std::tuple<int, double, std::size_t>;

Rank rank_of(const Judgement& judgement, std::size_t index) {
  const double worst = judgement.digits ? std::numeric_limits<double>::infinity() : 0;
  const int rank = judgement.suspicious ? 2 * static_cast<int>(Verdict::anomaly) - 1
                                        : 2 * static_cast<int>(judgement.verdict);
  return {-rank, -judgement.rel_error.value_or(worst), index};
}

/// Of one series.
struct Totals {
  std::map<Verdict, std::uint64_t> counts;
  int fewest_digits = 18;
  std::optional<Rank> worst;
};

class Composer {
 public:
  Composer(const run::Verdicts& verdicts, const run::Policy& policy)
      : verdicts_(verdicts), policy_(policy), totals_(verdicts.series.size()) {
    survey();
    for (const Series& series : verdicts.series) {
      has_keys_ = has_keys_ || !series.key_names.value_or(verdicts.key_names).empty();
      has_engines_ = has_engines_ || !series.engine.empty() || !series.side.empty();
      if (!series.note.empty()) {
        footnotes_.insert(fmt::format("{}: {}", series.engine, series.note));
      }
    }
  }

  Document run() {
    document_.title = verdicts_.source;
    add_headline();
    add_strays(document_, verdicts_);
    if (has_sides_) {
      add_cells(document_, verdicts_);
    }
    if (has_sides_ && verdicts_.groups.size() > 1) {
      add_summary();
    } else if (order_.size() > most_rows && verdicts_.groups.size() > 1) {
      add_summary();
      document_.add(Heading{fmt::format("The worst {} (--format json has them all)", worst_rows)});
      add_results(worst_rows);
    } else if (!order_.empty()) {
      add_results(order_.size());
    }
    std::ranges::move(pictures(verdicts_), std::back_inserter(document_.blocks));
    add_explanations();
    if (!has_sides_) {
      add_disagreements(document_, verdicts_);
    }
    add_small_print();
    return std::move(document_);
  }

 private:
  /// One pass in order, since each of a million results has to be unpacked.
  void survey() {
    std::vector<Rank> ranks;
    ranks.reserve(verdicts_.results.size());
    for (const Result& result : verdicts_.results.values()) {
      const Judgement& judgement = result.judgement;
      const Rank rank = ranks.emplace_back(rank_of(judgement, ranks.size()));
      Totals& own = totals_[result.series];
      own.worst = std::min(own.worst.value_or(rank), rank);
      own.fewest_digits = std::min(own.fewest_digits, judgement.digits.value_or(18));
      ++own.counts[judgement.verdict];
      ++counts_[judgement.verdict];
      suspicious_ += judgement.suspicious ? 1 : 0;
      any_fails_ = any_fails_ || policy_.fails(judgement);
      any_rows_ = any_rows_ || judgement.n > 0;
      needs_words_.push_back(needs_words(result));
    }
    std::ranges::sort(ranks);
    const auto places = std::views::elements<2>(ranks);
    order_.assign(places.begin(), places.end());
  }

  [[nodiscard]] const Series& series_of(const Result& result) const {
    return verdicts_.series[result.series];
  }

  [[nodiscard]] const char* unit() const { return verdicts_.windowed ? "row" : "group"; }

  [[nodiscard]] std::string marked_engine(const Series& series) const {
    return engine_name(series) + (series.note.empty() ? "" : "*");
  }

  [[nodiscard]] Paragraph conclusion() const {
    const auto headline = [](std::string text, Tone tone) {
      return Paragraph{"", std::move(text), tone};
    };
    if (counts_.contains(Verdict::anomaly)) {
      return headline("Rounding does not explain every answer.", Tone::bad);
    }
    if (!std::ranges::all_of(verdicts_.strays, &run::StrayRow::excused)) {
      return headline("Some rows are missing, or should not be there.", Tone::bad);
    }
    if (suspicious_ > 0) {
      return headline(fmt::format("No bug can be proved, but {} {} suspicious.",
                                  counted(suspicious_, "answer"), suspicious_ == 1 ? "is" : "are"),
                      Tone::warning);
    }
    if (counts_.contains(Verdict::indeterminate)) {
      return headline("No bug can be proved, but not every answer can be trusted.", Tone::warning);
    }
    if (any_fails_) {
      return headline("Rounding explains every answer, but not all are accurate enough.",
                      Tone::bad);
    }
    if (!counts_.contains(Verdict::exact) && !counts_.contains(Verdict::bounded)) {
      return headline("Nothing could be judged.", Tone::warning);
    }
    if (const Judgement& worst = worst_judged(); worst.rel_error.value_or(0) >= 1e-3) {
      return headline(fmt::format("Rounding explains every answer, but the worst is off by {}.",
                                  oracle::share(worst.rel_error)),
                      Tone::warning);
    }
    if (const auto [judged, all] = verdicts_.coverage(); judged < all) {
      return headline(fmt::format("Only {} of {} could be judged. Rounding explains those answers.",
                                  judged, counted(all, "aggregate")),
                      Tone::warning);
    }
    if (!any_rows_) {
      return headline("The aggregates had no rows, so little was tested.", Tone::warning);
    }
    return headline("Every answer judged is right, within rounding.", Tone::good);
  }

  [[nodiscard]] const Judgement& worst_judged() const {
    return verdicts_
        .results[*std::ranges::find_if(order_,
                                       [&](std::size_t index) {
                                         return verdicts_.results.value(index).judgement.verdict !=
                                                Verdict::voided;
                                       })]
        .judgement;
  }

  void add_headline() {
    std::vector<std::string> parts;
    for (const auto& [verdict, count] : counts_) {
      const bool plural = verdict == Verdict::anomaly && count > 1;
      parts.push_back(counted(count, "") + " " + std::string(plural ? "anomalies" : name(verdict)));
    }
    Paragraph headline = conclusion();
    if (has_sides_) {
      headline.lead =
          settlement(verdicts_) + (headline.tone == Tone::good || counts_.contains(Verdict::anomaly)
                                       ? ""
                                       : " " + headline.lead);
      headline.tone = std::ranges::all_of(verdicts_.comparisons, &run::Comparison::rounding)
                          ? headline.tone
                          : Tone::bad;
    }
    document_.add(std::move(headline));
    const auto [judged, all] = verdicts_.coverage();
    const auto groups = std::ranges::count_if(verdicts_.groups.values(),
                                              [](const input::Key& key) { return !key.empty(); });
    const std::string extent = groups == 0 ? "" : counted(groups, unit()) + ", ";
    document_.add(Paragraph{
        .text = fmt::format("{}: {}{}. Judged {} of {}.", verdicts_.source, extent,
                            parts.empty() ? "no answers" : fmt::to_string(fmt::join(parts, ", ")),
                            judged, counted(all, "aggregate")),
        .indented = true});
    for (const run::Failure& failure : verdicts_.failures) {
      document_.add(Paragraph{failure.message, failure.engine + " failed:", Tone::bad});
    }
  }

  void add_summary() {
    std::map<Rank, std::size_t> ranked;
    for (std::size_t index = 0; index < totals_.size(); ++index) {
      if (const auto& worst = totals_[index].worst) {
        ranked.emplace(*worst, index);
      }
    }
    Table table{.header = {"aggregate"}};
    if (has_engines_) {
      table.header.emplace_back(has_sides_ ? "side" : "engine");
    }
    for (const Verdict verdict : worst_first) {
      table.header.emplace_back(name(verdict));
    }
    table.header.emplace_back("fewest digits");
    for (const auto& [worst, index] : ranked) {
      std::vector<Cell>& row = table.rows.emplace_back(leading_cells(verdicts_.series[index]));
      for (const Verdict verdict : worst_first) {
        const std::uint64_t count = totals_[index].counts[verdict];
        row.emplace_back(std::to_string(count), count == 0 ? Tone::muted : tone_of(verdict));
      }
      const int digits = totals_[index].fewest_digits;
      row.emplace_back(digits > 17 ? "-" : std::to_string(digits));
    }
    document_.add(std::move(table));
  }

  [[nodiscard]] std::vector<Cell> leading_cells(const Series& series) const {
    std::vector<Cell> cells{title_of(series)};
    if (has_engines_) {
      cells.emplace_back(marked_engine(series));
    }
    return cells;
  }

  void add_results(std::size_t count) {
    Table table{.header = {"aggregate"}};
    if (has_engines_) {
      table.header.emplace_back(has_sides_ ? "side" : "engine");
    }
    if (has_keys_) {
      table.header.emplace_back(unit());
    }
    table.header.insert(table.header.end(),
                        {"verdict", "answer", "exact value", "error", "digits"});
    for (const std::size_t index : std::span(order_).first(count)) {
      const Result result = verdicts_.results.value(index);
      const Judgement& judgement = result.judgement;
      std::vector<Cell>& row = table.rows.emplace_back(leading_cells(series_of(result)));
      if (has_keys_) {
        row.emplace_back(verdicts_.group_of(result));
      }
      row.emplace_back(
          std::string(name(judgement.verdict)) + (result.known()         ? " (known)"
                                                  : judgement.suspicious ? " (suspicious)"
                                                                         : ""),
          tone_of(judgement.verdict));
      const bool judged = judgement.verdict != Verdict::voided;
      row.emplace_back(judged || result.observed.kind != Answer::Kind::null
                           ? oracle::answer_text(result.observed)
                           : "-");
      row.emplace_back(judged ? exact_text(result) : "-");
      row.emplace_back(oracle::share(judgement.rel_error));
      row.emplace_back(judgement.digits ? std::to_string(*judgement.digits) : "-",
                       policy_.fails(judgement) ? Tone::bad : Tone::plain);
    }
    document_.add(std::move(table));
  }

  [[nodiscard]] bool needs_words(const Result& result) const {
    const Judgement& judgement = result.judgement;
    return verdicts_.results.size() == 1 ||
           (has_sides_ && verdicts_.groups.size() == 1 && judgement.verdict != Verdict::exact) ||
           judgement.suspicious || !result.remarks().advice.empty() ||
           judgement.verdict > Verdict::bounded || policy_.fails(judgement) ||
           judgement.symptom != Symptom::none || judgement.digits.value_or(17) < 6;
  }

  void add_explanations() {
    // One for each kind of thing that happened, taken from its worst case.
    std::set<std::tuple<std::uint32_t, Verdict, Cause>> told;
    std::set<std::string> void_reasons;
    for (const std::size_t index : order_) {
      if (!needs_words_[index]) {
        continue;
      }
      const Result result = verdicts_.results.value(index);
      if (result.judgement.verdict == Verdict::voided) {
        if (void_reasons.insert(result.remarks().doubt).second) {
          add_explanation(result);
        }
      } else if (told.size() < most_explanations &&
                 told.emplace(result.series, result.judgement.verdict, result.judgement.cause)
                     .second) {
        add_explanation(result);
      }
    }
  }

  void add_explanation(const Result& result) {
    const Series& series = series_of(result);
    const Explanation explanation = run::explain(series, result);
    const Verdict verdict = result.judgement.verdict;
    std::string extent;
    if (verdict != Verdict::voided) {
      const std::string group = verdicts_.group_of(result);
      extent = (group.empty() ? "" : ", " + group) + ", " + counted(result.judgement.n, "row");
    }
    document_.add(Paragraph{
        .text = explanation.symptom.empty() ? "" : "(" + explanation.symptom + ")",
        .lead = fmt::format(
            "{}{}{}: {}", title_of(series),
            has_engines_ ? (series.side.empty() ? " on " : " in ") + engine_name(series) : "",
            extent, name(verdict)),
        .tone = tone_of(verdict)});
    document_.add(Paragraph{.text = explanation.reason, .lead = "Why:", .indented = true});
    if (policy_.min_digits && result.judgement.digits.value_or(17) < *policy_.min_digits) {
      document_.add(Paragraph{
          .text =
              fmt::format("It has {}, and --min-digits asks for {}.",
                          counted(*result.judgement.digits, "correct digit"), *policy_.min_digits),
          .indented = true});
    }
    if (!explanation.advice.empty()) {
      document_.add(Paragraph{.text = explanation.advice, .lead = "What to do:", .indented = true});
    }
  }

  void add_small_print() {
    if (order_.size() > 1) {
      Table legend;
      for (const auto& [verdict, count] : counts_) {
        legend.rows.push_back({{std::string(name(verdict)), tone_of(verdict)},
                               {std::string(meaning(verdict)), Tone::muted}});
      }
      document_.add(std::move(legend));
    }
    for (const std::string& footnote : footnotes_) {
      document_.add(Paragraph{.text = "* " + footnote, .tone = Tone::muted});
    }
    for (const std::string& note : verdicts_.notes) {
      document_.add(Paragraph{.text = note, .lead = "Note:"});
    }
  }

  const run::Verdicts& verdicts_;
  const run::Policy& policy_;
  std::vector<Totals> totals_;
  std::vector<std::size_t> order_;  ///< From the worst to the best.
  std::vector<bool> needs_words_;
  std::map<Verdict, std::uint64_t, std::greater<>> counts_;
  std::set<std::string> footnotes_;
  std::uint64_t suspicious_ = 0;
  bool any_fails_ = false;
  bool any_rows_ = false;
  bool has_sides_ = has_sides(verdicts_);
  bool has_engines_ = false;
  bool has_keys_ = false;
  Document document_;
};

}  // namespace

std::string engine_name(const Series& series) {
  const bool own_database = series.engine_label.find_first_of(":/") != std::string::npos;
  const std::string name = own_database || series.engine_version.empty()
                               ? series.engine_label
                               : series.engine + " " + series.engine_version;
  return series.side.empty() ? name
         : name.empty()      ? series.side
                             : fmt::format("{} ({})", series.side, name);
}

std::string exact_text(const Result& result) {
  const std::string& digits = result.exact_decimal;
  const std::size_t shown =
      std::max({result.observed.text.size() + 3, digits.find_first_not_of("-0.") + 20,
                std::min(digits.find('.'), digits.size()) + 5});
  if (digits.empty()) {
    return (result.enclosed ? "~" : "") + oracle::full(result.judgement.exact);
  }
  return digits.size() > std::max<std::size_t>(shown, 40) ? digits.substr(0, shown) + "..."
                                                          : digits;
}

Document document(const run::Verdicts& verdicts, const run::Policy& policy) {
  return Composer(verdicts, policy).run();
}

}  // namespace aggoracle::report
