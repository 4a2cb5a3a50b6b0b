// Prints the serialized moments of many hard columns, one a line, for two processors to compare.
#include <fmt/format.h>

#include <array>

#include "exact/reference.hpp"

int main() {
  using namespace aggoracle;
  // Short runs, the ends of vectors, and several blocks.
  constexpr std::array sizes{0, 1, 7, 24, 63, 64, 65, 200, 1025, 2048, 4200};
  constexpr std::array keeps{Keep{}, Keep{.squares = false},
                             Keep{.powers = true, .product = true, .values = true}};
  for (int seed = 0; seed < 2000; ++seed) {
    exact::Random random(seed);
    const exact::TestRows rows = exact::boundary_rows(random, sizes[seed % sizes.size()]);
    Moments moments(keeps[seed % (rows.y ? 2 : 3)]);
    rows.add_to(moments, 0, rows.size());
    const std::string bytes = moments.serialize();
    fmt::print("{:02x}\n", fmt::join(std::vector<std::uint8_t>(bytes.begin(), bytes.end()), ""));
  }
}
