#include <tuple>

#include "input/packed_fields.hpp"
#include "run/ask.hpp"
#include "run/verdicts.hpp"

// The bindings name every member, so that a new one cannot be forgotten here.
namespace aggoracle::input {
namespace {

auto answer_fields(auto& answer) {
  auto& [kind, floating, value, text] = answer;
  return std::tie(kind, floating, value, text);
}

/// All but the remarks.
auto result_fields(auto& result) {
  auto& [series, group, enclosed, observed, judgement, exact_decimal, remarks] = result;
  auto& [verdict, cause, symptom, algorithm, explained_by, resembles, binary32_explains,
         printing_explains, n, exact, interval, kappa, kappa_star, rel_error, digits, wrapped_bits,
         suspicious, usual_rel_error] = judgement;
  return std::tuple_cat(
      answer_fields(observed),
      std::tie(series, group, verdict, cause, algorithm, n, exact, interval, kappa, kappa_star,
               rel_error, digits, exact_decimal, enclosed, symptom, explained_by, resembles,
               binary32_explains, printing_explains, wrapped_bits, suspicious, usual_rel_error));
}

}  // namespace

bool Packing<Answer>::write(const Answer& answer, std::string& bytes) {
  put_fields(answer_fields(answer), bytes);
  return true;
}

Answer Packing<Answer>::read(const char* bytes) {
  Answer answer;
  take_fields(answer_fields(answer), bytes);
  return answer;
}

bool Packing<run::Result>::write(const run::Result& result, std::string& bytes) {
  put_fields(result_fields(result), bytes);
  return result.own_remarks == nullptr;
}

[[gnu::flatten]] run::Result Packing<run::Result>::read(const char* bytes) {
  run::Result result;
  take_fields(result_fields(result), bytes);
  return result;
}

}  // namespace aggoracle::input
