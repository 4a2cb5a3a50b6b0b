#include "engine/bridge/batches.hpp"

#include <gtest/gtest.h>

namespace aggoracle::engine {
namespace {

using table::Batch;
using table::Kind;

void pass(const Batch& sent, Batch& received) {
  std::string bytes;
  put_batch(bytes, sent);
  ByteReader reader(bytes);
  get_batch(reader, received);
}

TEST(Batches, KeepIntegersAtTheEdgeOfEveryWidth) {
  Batch received;
  for (int bits = 0; bits < 127; ++bits) {
    const Int128 edge = Int128{1} << bits;
    for (const Int128 value : {edge - 1, edge, -edge, -edge - 1}) {
      const Batch sent{{{.type = {Kind::decimal, 2}, .units = {1, value, -1}}}};
      pass(sent, received);
      ASSERT_TRUE(received.columns.at(0).units == sent.columns[0].units) << bits;
    }
  }
}

TEST(Batches, LeaveNothingOfTheBatchBefore) {
  const Batch first{{{.reals = {1, 0}, .valid = {1, 0}, .places = 2},
                     {.type = {Kind::text}, .texts = {"ab", "a text that is long"}},
                     {.type = {Kind::integer}, .units = {1, 2}},
                     {.reals = {3, 4}}}};
  const Batch second{{{.reals = {5}}, {.type = {Kind::text}, .texts = {"c"}}, {.reals = {6}}}};
  Batch received;
  pass(first, received);
  pass(second, received);
  ASSERT_EQ(received.columns.size(), 3);
  EXPECT_TRUE(received.columns[0].valid.empty());
  EXPECT_FALSE(received.columns[0].places);
  EXPECT_EQ(received.columns[1].texts, second.columns[1].texts);
  EXPECT_EQ(received.columns[2].size(), 1);
}

}  // namespace
}  // namespace aggoracle::engine
