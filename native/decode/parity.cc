#include "decode/parity.h"

#include <algorithm>

namespace viterbi {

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
    uint8_t* const marks = own.workspaces->symbols.reserve(2 * row);
    int8_t* const symbols = reinterpret_cast<int8_t*>(marks + row);
    for (size_t byte = 0; 8 * byte < count; ++byte) {
      std::memset(marks, 0, 2 * row);
      for (size_t cell = 8 * byte; cell < std::min(count, 8 * byte + 8); ++cell) {
        reader.read(first + cell, 0, length, symbols);
        isa.markSigns(symbols, length, static_cast<uint8_t>(1 << cell % 8), marks);
      }
      for (size_t t = 0; t < length; ++t) signs[t * vector + byte] = marks[t];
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
