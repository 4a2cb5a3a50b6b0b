// A seeded mutation fuzzer that keeps the inputs which reach new branches. It stands in for
// libFuzzer, which GCC lacks.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <random>

#include "aggoracle/error.hpp"
#include "target.hpp"

namespace aggoracle::fuzz {
namespace {

constexpr std::size_t edge_slots = std::size_t{1} << 18U;
constexpr std::size_t longest_input = 600;

bool edge_seen[edge_slots];
std::size_t edges = 0;
std::uintptr_t previous_block = 0;
std::string current_input;

void print_current_input(int /*signal*/) {
  fmt::print(stderr, "The input was {:?}\n", current_input);
}

class Mutator {
 public:
  Mutator(const Target& target, std::uint64_t seed)
      : words_(target.words), corpus_(target.seeds), random_(seed) {}

  std::string next() {
    std::string input = pick(corpus_);
    for (std::size_t steps = 1 + below(4); steps > 0; --steps) {
      mutate(input);
    }
    input.resize(std::min(input.size(), longest_input));
    return input;
  }

  void keep(const std::string& input) { corpus_.push_back(input); }

 private:
  std::size_t below(std::size_t bound) { return random_() % bound; }
  const std::string& pick(const std::vector<std::string>& texts) {
    return texts[below(texts.size())];
  }

  /// Replaces a few bytes, or none, with something else.
  void mutate(std::string& input) {
    const std::size_t at = below(input.size() + 1);
    switch (below(5)) {
      case 0:
        input.replace(at, 1, 1, static_cast<char>(random_()));
        break;
      case 1:
        input.erase(at, 1 + below(8));
        break;
      case 2: {
        const std::string& other = pick(corpus_);
        input.replace(at, below(8), other, below(other.size() + 1), below(40));
        break;
      }
      default:
        input.replace(at, below(2), pick(words_));
    }
  }

  std::vector<std::string> words_;
  std::vector<std::string> corpus_;
  std::mt19937_64 random_;
};

void fuzz(const Target& target, std::chrono::seconds time, std::uint64_t seed) {
  Mutator mutator(target, seed);
  std::uint64_t runs = 0;
  std::uint64_t refused = 0;
  const std::size_t edges_at_start = edges;
  for (const auto end = std::chrono::steady_clock::now() + time;
       std::chrono::steady_clock::now() < end; ++runs) {
    current_input = mutator.next();
    // A copy of the exact size lets the sanitizer see a read past its end.
    const std::vector<char> bytes(current_input.begin(), current_input.end());
    const std::size_t edges_before = edges;
    try {
      target.run({bytes.data(), bytes.size()});
    } catch (const InputError&) {
      ++refused;
    }
    if (edges > edges_before) {
      mutator.keep(current_input);
    }
  }
  fmt::print("{}: {} inputs, {} refused, {} new edges, no findings\n", target.name, runs, refused,
             edges - edges_at_start);
  std::fflush(stdout);
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the compiler and the sanitizers choose these names.
extern "C" __attribute__((no_sanitize("address", "undefined"))) void __sanitizer_cov_trace_pc() {
  // An offset, unlike an address, is the same in every run.
  const auto block = reinterpret_cast<std::uintptr_t>(__builtin_return_address(0)) -
                     reinterpret_cast<std::uintptr_t>(&edge_seen);
  bool& seen = edge_seen[(block ^ previous_block) % edge_slots];
  edges += seen ? 0 : 1;
  seen = true;
  previous_block = block >> 1U;
}

// Every kind of finding then ends in abort().
extern "C" const char* __asan_default_options() { return "abort_on_error=1"; }
extern "C" const char* __ubsan_default_options() { return "abort_on_error=1"; }
// NOLINTEND(bugprone-reserved-identifier)

}  // namespace aggoracle::fuzz

// NOLINTNEXTLINE(bugprone-exception-escape): an escaping exception is a finding, and aborts.
int main(int argc, char** argv) {
  using namespace aggoracle::fuzz;
  if (argc < 3) {
    fmt::print(stderr, "usage: aggoracle_fuzz SECONDS SEED [TARGET]\n");
    return 2;
  }
  std::signal(SIGABRT, print_current_input);
  for (const Target& target :
       {files_target(), cuts_target(), numbers_target(), calls_target(), moments_target()}) {
    if (argc == 3 || target.name == argv[3]) {
      fuzz(target, std::chrono::seconds(std::stoi(argv[1])), std::stoull(argv[2]));
    }
  }
}
