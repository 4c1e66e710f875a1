#include "decode/parity.h"

#include <algorithm>

namespace viterbi {
namespace {

void joinRows(const uint8_t* __restrict rows, size_t row, uint32_t* __restrict words) {
  for (size_t t = 0; t < row; ++t) {
    words[t] =
        rows[t] | rows[row + t] << 8 | rows[2 * row + t] << 16 | uint32_t{rows[3 * row + t]} << 24;
  }
}

}  // namespace

void countOddChecks(const CodePlan& plan, const SymbolInput& cells,
                    const std::vector<ParityCheck>& checks, int16_t* counts,
                    const Context& context) {
  const Isa& isa = plan.isa;
  const SymbolReader reader(isa, plan.quantiser, plan.puncturing, cells);
  const size_t vector = std::max(isa.vectorBytes, 4), perPass = 8 * vector;
  const size_t length = cells.frameValues, row = roundUp(length + kSlack, 64);

  forEachTask(context, ceilDiv(cells.frames, perPass), [&](size_t pass, const Context& own) {
    const size_t first = pass * perPass, count = std::min(perPass, cells.frames - first);
    uint8_t* const signs = own.workspaces->survivors.reserve(length * vector);
    // A row of marks holds eight cells. Four rows are scattered at a time, as words.
    uint8_t* const marks = own.workspaces->symbols.reserve(9 * row);
    int8_t* const symbols = reinterpret_cast<int8_t*>(marks + 4 * row);
    uint32_t* const words = reinterpret_cast<uint32_t*>(marks + 5 * row);
    for (size_t byte = 0; 8 * byte < count; byte += 4) {
      std::memset(marks, 0, 5 * row);
      for (size_t cell = 8 * byte; cell < std::min(count, 8 * byte + 32); ++cell) {
        reader.read(first + cell, 0, length, symbols);
        isa.markSigns(symbols, length, static_cast<uint8_t>(1 << cell % 8),
                      marks + cell / 8 % 4 * row);
      }
      joinRows(marks, row, words);
      for (size_t t = 0; t < length; ++t) storeUnaligned(signs + t * vector + byte, words[t]);
    }

    for (size_t c = 0; c < checks.size(); ++c) {
      uint8_t planes[ParityCheck::kPlanes * kMaxVectorBytes + kSlack], bits[8 * kMaxVectorBytes];
      int16_t totals[8 * kMaxVectorBytes];
      isa.countCheck(signs, checks[c], planes);
      std::fill_n(totals, count, 0);
      for (int p = ceilLog2(checks[c].repeats + 1); p-- > 0;) {
        isa.unpack(planes + p * vector, 0, count, bits);
        for (size_t i = 0; i < count; ++i)
          totals[i] = static_cast<int16_t>(2 * totals[i] + bits[i]);
      }
      for (size_t i = 0; i < count; ++i) counts[(first + i) * checks.size() + c] = totals[i];
    }
  });
}

}  // namespace viterbi
