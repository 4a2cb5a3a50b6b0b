#include <gtest/gtest.h>

#include <sstream>

#include "oracle/wording.hpp"
#include "report/document.hpp"
#include "report/markup.hpp"
#include "report/printable.hpp"

namespace aggoracle::report {
namespace {

std::string as_text(Block block, bool colour = false) {
  std::ostringstream out;
  write_text(out, {.blocks = {std::move(block)}}, colour);
  return out.str();
}

TEST(Text, AlignsColumnsByCharactersRatherThanBytes) {
  EXPECT_EQ(as_text(Table{{"a", "b"}, {{"größe", "1"}, {"x", ""}}}), "a      b\ngröße  1\nx\n");
}

TEST(Text, WrapsParagraphsUnderTheirMargin) {
  const std::string word(60, 'w');
  EXPECT_EQ(as_text(Paragraph{word + " " + word, "Why:", Tone::plain, true}),
            "  Why: " + word + "\n  " + word + "\n");
}

TEST(Text, HasColourOnlyOnRequest) {
  EXPECT_EQ(as_text(Table{{}, {{Cell("x", Tone::bad)}}}, true), "\x1b[31mx\x1b[0m\n");
  EXPECT_EQ(as_text(Table{{}, {{Cell("x", Tone::bad)}}}), "x\n");
}

TEST(Printable, DisarmsControlCharactersAndStrayBytes) {
  EXPECT_EQ(printable("é€😀\x1b[2J\xff\xc2\x9b\xe2\x82"), R"(é€😀\x1b[2J\xff\xc2\x9b\xe2\x82)");
  EXPECT_EQ(escape_markup("<a b='\"'>&\x01\n"), "&lt;a b=&#39;&quot;&#39;&gt;&amp;\\x01\n");
}

TEST(Wording, OfNumbers) {
  EXPECT_EQ(oracle::brief(949100.0), "9.5e5");
  EXPECT_EQ(oracle::brief(-1.26e-10), "-1.3e-10");
  EXPECT_EQ(oracle::brief(999.7), "1000");
  EXPECT_EQ(oracle::share(21.0), "2100%");
  EXPECT_EQ(oracle::counted(1234567, "row"), "1,234,567 rows");
}

}  // namespace
}  // namespace aggoracle::report
