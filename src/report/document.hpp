#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>
#include <variant>
#include <vector>

#include "aggoracle/oracle.hpp"

namespace aggoracle::report {

enum class Tone : std::uint8_t { plain, good, warning, bad, muted };
Tone tone_of(Verdict verdict);

struct Heading {
  std::string text;
};

/// Wrapped to the reader's width, after an optional emphasised lead such as "Why:".
struct Paragraph {
  std::string text;
  std::string lead;
  Tone tone = Tone::plain;
  bool indented = false;
};

/// Shown as it is, to be copied.
struct Code {
  std::string text;
};

struct Cell {
  Cell(std::string cell_text, Tone cell_tone = Tone::plain)
      : text(std::move(cell_text)), tone(cell_tone) {}
  Cell(const char* cell_text) : text(cell_text) {}

  std::string text;
  Tone tone = Tone::plain;
};

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<Cell>> rows;
};

/// Only HTML shows figures. The SVG is markup: whoever draws it escapes the text inside.
struct Figure {
  std::string svg;
  std::string caption;
};

using Block = std::variant<Heading, Paragraph, Code, Table, Figure>;

/// What a command has to say to a person. Text and HTML both render it.
struct Document {
  std::string title;
  std::vector<Block> blocks;

  void add(Block block) { blocks.push_back(std::move(block)); }
};

void write_text(std::ostream& out, const Document& document, bool colour);

}  // namespace aggoracle::report
