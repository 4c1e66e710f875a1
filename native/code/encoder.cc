#include "code/encoder.h"

#include <algorithm>

namespace viterbi {
namespace {

uint32_t bitAt(const uint8_t* bytes, size_t index) {
  return bytes[index / 8] >> (7 - index % 8) & 1;
}

void flipBit(uint8_t* bytes, size_t index, uint32_t flip) {
  bytes[index / 8] ^= flip << (7 - index % 8);
}

// With constant sizes the commonest codes take two loads and a store per group.
template <size_t Outputs>
void addTwoRows(const uint64_t* __restrict rows, const uint8_t* __restrict entries, size_t groups,
                uint8_t* __restrict signs) {
  for (size_t group = 0; group < groups; ++group, signs += 8 * Outputs) {
    const uint64_t* const early = rows + entries[group] * Outputs;
    const uint64_t* const late = rows + (256 + entries[group + 1]) * Outputs;
    uint64_t words[Outputs];
    for (size_t i = 0; i < Outputs; ++i) words[i] = early[i] ^ late[i];
    std::memcpy(signs, words, sizeof words);
  }
}

}  // namespace

Encoder::Encoder(const Code& code)
    : code_(code), leadBytes_(ceilDiv(code.longestMemory(), 8) * code.inputs()) {
  const size_t inputs = code.inputs(), outputs = code.outputs(), places = leadBytes_ + inputs;
  for (int j = 0; j < code.inputs(); ++j) recursive_ |= code[j].feedback != 1u << code[j].memory;
  rows_.resize(places * 256 * outputs);
  for (size_t place = 0; place < places; ++place) {
    uint64_t* const table = &rows_[place * 256 * outputs];
    const auto mark = [&](uint64_t* row, size_t step, uint32_t label) {
      for (size_t i = 0, at = step * outputs; i < outputs; ++i, ++at)
        row[at / 8] |= uint64_t{255} * (label >> i & 1) << 8 * (at % 8);
    };
    for (size_t step = 0; place == 0 && step < 8; ++step) mark(table, step, code.inverted());
    for (size_t value = 1, index = 8 * place + 7; value < 256; value *= 2, --index) {
      const int input = static_cast<int>(index % inputs), memory = code[input].memory;
      uint64_t alone[Code::kMaxOutputs] = {};
      for (size_t step = 0; step < 8; ++step) {
        const int age =
            static_cast<int>(8 * leadBytes_ / inputs + step) - static_cast<int>(index / inputs);
        if (age >= 0 && age <= memory)
          mark(alone, step, code.windowLabel(input, 1u << (memory - age)));
      }
      for (size_t i = 0; i < value * outputs; ++i)
        table[value * outputs + i] = table[i] ^ alone[i % outputs];
    }
  }
}

uint32_t Encoder::follow(uint32_t state, const uint8_t* bits, size_t steps,
                         uint8_t* entries) const {
  for (size_t step = 0, index = 0; step < steps; ++step) {
    uint32_t next = code_.drift(state);
    for (int j = 0; j < code_.inputs(); ++j, ++index) {
      const uint32_t fed = parity(code_.contents(state, j) & code_[j].feedback);
      const uint32_t entry = fed ^ (bits ? bitAt(bits, index) : 0);
      if (entries) flipBit(entries, index, fed);
      next |= entry << code_[j].memory >> 1 << code_.offset(j);
    }
    state = next;
  }
  return state;
}

// Solves start + drift(start) = the end from state 0, by elimination. Callers admit only lengths
// at which there is one answer.
uint32_t Encoder::closingState(const uint8_t* bits, size_t steps) const {
  struct Row {
    uint32_t image, start;
  };
  Row pivots[Code::kMaxMemory] = {};
  const auto reduce = [&](Row row, bool keep) {
    for (int bit = 0; bit < code_.memory(); ++bit) {
      if (!(row.image >> bit & 1)) continue;
      if (keep && pivots[bit].image == 0) pivots[bit] = row;
      row = {row.image ^ pivots[bit].image, row.start ^ pivots[bit].start};
    }
    return row.start;
  };
  for (uint32_t start = 1; start < code_.states(); start *= 2)
    reduce({start ^ follow(start, nullptr, steps, nullptr), start}, true);
  return reduce({follow(0, bits, steps, nullptr), 0}, false);
}

void Encoder::enter(const uint8_t* message, bool packed, size_t steps, uint32_t start,
                    bool tailBiting, uint8_t* entries) const {
  const size_t inputs = code_.inputs(), count = steps * inputs, whole = count / 8;
  uint8_t* const bits = entries + leadBytes_;
  std::fill(entries, bits, 0);
  std::fill(bits + whole, entries + entryBytes(steps), 0);
  if (packed) {
    std::copy_n(message, whole, bits);
    if (count % 8) bits[whole] = static_cast<uint8_t>(message[whole] & 0xff00 >> count % 8);
  } else {
    for (size_t i = 0; i < whole; ++i) bits[i] = packByte(loadUnaligned<uint64_t>(message + 8 * i));
    for (size_t i = 8 * whole; i < count; ++i) flipBit(bits, i, message[i] & 1);
  }

  if (tailBiting && !recursive_ && steps >= static_cast<size_t>(code_.longestMemory())) {
    for (size_t back = 1; back <= code_.longestMemory() * inputs; ++back)
      flipBit(entries, 8 * leadBytes_ - back, bitAt(bits, count - back));
    return;
  }
  if (tailBiting) start = closingState(bits, steps);
  for (int j = 0; start != 0 && j < code_.inputs(); ++j) {
    const int memory = code_[j].memory;
    for (int age = 1; age <= memory; ++age)
      flipBit(entries, 8 * leadBytes_ - age * inputs + j,
              code_.contents(start, j) >> (memory - age) & 1);
  }
  if (recursive_) follow(start, bits, steps, bits);
}

void Encoder::encode(const uint8_t* entries, size_t firstGroup, size_t groups,
                     uint8_t* signs) const {
  const size_t inputs = code_.inputs(), outputs = code_.outputs(), places = leadBytes_ + inputs;
  entries += firstGroup * inputs;
  if (inputs == 1 && places == 2) {
    if (outputs == 2) return addTwoRows<2>(rows_.data(), entries, groups, signs);
    if (outputs == 3) return addTwoRows<3>(rows_.data(), entries, groups, signs);
    if (outputs == 4) return addTwoRows<4>(rows_.data(), entries, groups, signs);
  }
  for (size_t group = 0; group < groups; ++group, entries += inputs) {
    for (size_t i = 0; i < outputs; ++i, signs += 8) {
      uint64_t word = 0;
      for (size_t place = 0; place < places; ++place)
        word ^= rows_[(256 * place + entries[place]) * outputs + i];
      storeUnaligned(signs, word);
    }
  }
}

}  // namespace viterbi
