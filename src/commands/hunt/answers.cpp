#include "commands/hunt/answers.hpp"

#include <algorithm>
#include <utility>

namespace aggoracle::commands::hunt {
namespace {

using engine::Function;
/// One for each row of a window, or else just one. Unset if it was not asked for after all.
using Answers = std::vector<std::optional<Answer>>;

class Observer {
 public:
  Observer(engine::Engine& engine, const Trial& trial, std::span<const Function> functions)
      : engine_(engine),
        trial_(trial),
        query_(trial.query),
        functions_(functions),
        refused_(functions.size()) {
    for (const Function& function : functions) {
      judges_.push_back(judge_of(engine, trial, function.name));
      keep_ = arity(function.aggregate) == 1 ? keep_ | needs(function.aggregate) : keep_;
    }
    for (const Case& one : trial.cases) {
      answers_.emplace_back(functions.size(), Answers(query_.frame ? one.rows() : 1));
    }
  }

  void ask(const std::string& source) {
    // Each error takes a few queries to pin down, and more of them would say nothing new.
    constexpr int most_errors = 8;
    std::vector<int> errors(functions_.size());
    const std::size_t across = query_.grouped ? 1 : trial_.cases.size();
    const auto answers_of = [&](std::size_t call, std::size_t group) -> Answers& {
      return answers_[group + call % across][call / across];
    };
    const auto take = [&](std::size_t call, std::size_t group, std::size_t row, Answer answer) {
      answers_of(call, group)[row] = std::move(answer);
    };
    const auto blame = [&](std::size_t call, std::size_t group, const engine::QueryError& error) {
      ++errors[call / across];
      refused_[call / across] = refused_[call / across] || !error.arithmetic();
      std::ranges::fill(answers_of(call, group), Answer::error(error.what()));
    };
    const auto wants = [&](std::size_t call) { return errors[call / across] < most_errors; };
    run::ask(engine_, inquiry_of(trial_, functions_, source), {take, blame, wants});
  }

  void judge_case(std::size_t index, const Visitor& visit) const {
    const Case& one = trial_.cases[index];
    input::Frames singles(one.x.values(), keep_);
    input::Frames pairs(one.y.values(), one.x.values());
    // An error in a window may come from any frame, so the one that best excuses it answers for it.
    std::vector<std::optional<run::Result>> errors(functions_.size());
    const std::size_t rows = answers_[index].front().size();
    for (std::size_t row = 0; row < rows; ++row) {
      const input::Extent extent =
          query_.frame ? query_.frame->at(row, rows) : input::Extent{0, one.rows()};
      singles.move_to(extent);
      pairs.move_to(extent);
      for (std::size_t call = 0; call < functions_.size(); ++call) {
        const std::optional<Answer>& answer = answers_[index][call][row];
        if (!answer) {
          continue;
        }
        const Function& function = functions_[call];
        const input::Frames& frames = arity(function.aggregate) == 1 ? singles : pairs;
        const input::RowSet set = frames.row_set(row);
        run::Result result = judges_[call](set, *answer);
        if (result.observed.kind == Answer::Kind::error) {
          if (!errors[call] || blame_of(result) <= blame_of(*errors[call])) {
            errors[call] = std::move(result);
          }
          if (row + 1 < rows) {
            continue;
          }
          result = *errors[call];
        }
        visit({judges_[call], index, row, set, refused_[call], std::move(result)});
      }
    }
  }

 private:
  static std::pair<Verdict, bool> blame_of(const run::Result& result) {
    return {result.judgement.verdict, !result.known()};
  }

  engine::Engine& engine_;
  const Trial& trial_;
  const Query& query_;
  std::span<const Function> functions_;
  std::vector<run::Judge> judges_;
  Keep keep_;
  std::vector<bool> refused_;
  std::vector<std::vector<Answers>> answers_;  ///< By case and function.
};

}  // namespace

run::Judge judge_of(const engine::Engine& engine, const Trial& trial, const std::string& function) {
  return {run::Author::of(engine),
          {.function = function,
           .types = {trial.type(), trial.type()},
           .path = trial.query.path(),
           .fraction = trial.query.fraction},
          {}};
}

void observe(engine::Engine& engine, const Trial& trial, std::span<const Function> functions,
             const std::string& source, const Visitor& visit) {
  if (functions.empty()) {
    return;
  }
  Observer observer(engine, trial, functions);
  observer.ask(source);
  for (std::size_t index = 0; index < trial.cases.size(); ++index) {
    observer.judge_case(index, visit);
  }
}

}  // namespace aggoracle::commands::hunt
