#include <algorithm>
#include <ostream>
#include <sstream>

#include "report/document.hpp"
#include "report/printable.hpp"

namespace aggoracle::report {
namespace {

constexpr std::size_t line_width = 100;

std::size_t width_of(std::string_view text) {
  const auto starts_character = [](char c) {
    return (static_cast<unsigned char>(c) & 0xc0U) != 0x80;
  };
  return static_cast<std::size_t>(std::ranges::count_if(text, starts_character));
}

class TextWriter {
 public:
  TextWriter(std::ostream& out, bool colour) : out_(out), colour_(colour) {}

  void operator()(const Heading& heading) {
    separate();
    out_ << styled(printable(heading.text), Tone::plain, true) << '\n';
  }

  void operator()(const Paragraph& paragraph) {
    if (!paragraph.indented) {
      separate();
    }
    const std::string margin(paragraph.indented ? 2 : 0, ' ');
    const std::string lead = printable(paragraph.lead);
    out_ << margin << styled(lead, paragraph.tone, true);
    std::size_t used = margin.size() + width_of(lead);
    std::istringstream words(paragraph.text);
    for (std::string raw; words >> raw;) {
      const std::string word = printable(raw);
      if (used > margin.size()) {
        const bool fits = used + 1 + width_of(word) <= line_width;
        out_ << (fits ? " " : "\n" + margin);
        used = fits ? used + 1 : margin.size();
      }
      out_ << (lead.empty() ? styled(word, paragraph.tone) : word);
      used += width_of(word);
    }
    out_ << '\n';
  }

  void operator()(const Code& code) {
    std::istringstream lines(printable(code.text, true));
    for (std::string line; std::getline(lines, line);) {
      out_ << "    " << line << '\n';
    }
  }

  void operator()(const Table& table) {
    separate();
    std::vector<std::vector<Cell>> rows;
    if (!table.header.empty()) {
      rows.emplace_back();
      for (const std::string& title : table.header) {
        rows.back().emplace_back(title, Tone::muted);
      }
    }
    rows.insert(rows.end(), table.rows.begin(), table.rows.end());
    std::vector<std::size_t> widths;
    for (std::vector<Cell>& row : rows) {
      widths.resize(std::max(widths.size(), row.size()));
      for (std::size_t i = 0; i < row.size(); ++i) {
        row[i].text = printable(row[i].text);
        widths[i] = std::max(widths[i], width_of(row[i].text));
      }
    }
    for (const std::vector<Cell>& row : rows) {
      write_row(row, widths);
    }
  }

  void operator()(const Figure& /*figure*/) {}

 private:
  void separate() {
    if (started_) {
      out_ << '\n';
    }
    started_ = true;
  }

  void write_row(const std::vector<Cell>& row, const std::vector<std::size_t>& widths) {
    std::size_t gap = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (!row[i].text.empty()) {
        out_ << std::string(gap, ' ') << styled(row[i].text, row[i].tone);
        gap = 0;
      }
      gap += widths[i] - width_of(row[i].text) + 2;
    }
    out_ << '\n';
  }

  [[nodiscard]] std::string styled(const std::string& text, Tone tone, bool bold = false) const {
    if (!colour_ || text.empty() || (tone == Tone::plain && !bold)) {
      return text;
    }
    const char* code = tone == Tone::good      ? "32"
                       : tone == Tone::warning ? "33"
                       : tone == Tone::bad     ? "31"
                       : tone == Tone::muted   ? "2"
                                               : "39";
    return std::string("\x1b[") + (bold ? "1;" : "") + code + "m" + text + "\x1b[0m";
  }

  std::ostream& out_;
  bool colour_;
  bool started_ = false;
};

}  // namespace

Tone tone_of(Verdict verdict) {
  switch (verdict) {
    case Verdict::anomaly:
      return Tone::bad;
    case Verdict::indeterminate:
      return Tone::warning;
    case Verdict::voided:
      return Tone::muted;
    default:
      return Tone::good;
  }
}

void write_text(std::ostream& out, const Document& document, bool colour) {
  TextWriter writer(out, colour);
  for (const Block& block : document.blocks) {
    std::visit(writer, block);
  }
}

}  // namespace aggoracle::report
