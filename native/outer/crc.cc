#include "outer/crc.h"

#include "support/bits.h"
#include "support/failure.h"

namespace viterbi {

Crc::Crc(const Key& parameters) : key(parameters) {
  require(width() >= 1 && width() <= 64, "a CRC has 1 to 64 bits");
  require(!key[kLittleEndian] || width() % 8 == 0, "only whole bytes have a byte order");
  const uint64_t polynomial = wide(kPolynomial) << (64 - width());
  uint64_t power = polynomial;
  for (auto& table : tables_) {
    table[0] = 0;
    for (size_t bit = 1; bit < 256; bit *= 2) {
      for (size_t below = 0; below < bit; ++below) table[bit + below] = table[below] ^ power;
      power = power << 1 ^ (power >> 63 ? polynomial : 0);
    }
  }
}

uint64_t Crc::over(const uint8_t* bytes, size_t bits) const {
  const bool reflect = key[kReflectIn];
  uint64_t state = wide(kInit) << (64 - width());
  for (; bits >= 64; bits -= 64, bytes += 8) {
    const auto word = loadUnaligned<uint64_t>(bytes);
    const uint64_t sum = state ^ reverseBytes(reflect ? reverseEachByte(word) : word);
    const auto term = [&](int i) { return tables_[i][sum >> 8 * i & 255]; };
    state = term(0) ^ term(1) ^ term(2) ^ term(3) ^ term(4) ^ term(5) ^ term(6) ^ term(7);
  }
  // The last few bytes do not wait for each other either.
  uint64_t terms = 0;
  for (; bits >= 8; bits -= 8, ++bytes, state <<= 8)
    terms ^= tables_[bits / 8 - 1][state >> 56 ^ (reflect ? reverseEachByte(*bytes) : *bytes)];
  state ^= terms;
  if (bits == 0) return state;
  return state << bits ^ tables_[0][(state >> 56 ^ *bytes) >> (8 - bits)];
}

uint64_t Crc::mask(const uint8_t* bytes, size_t dataBits) const {
  const size_t spare = 64 - width();
  const uint64_t state = over(bytes, dataBits);
  uint64_t computed = key[kReflectOut] ? reverseBytes(reverseEachByte(state)) : state >> spare;
  computed = (computed ^ wide(kXorOut)) << spare >> spare;
  if (key[kLittleEndian]) computed = reverseBytes(computed) >> spare;

  const size_t end = dataBits + width();
  uint64_t stored = 0;
  for (size_t byte = dataBits / 8; byte < end / 8; ++byte) stored = stored << 8 | bytes[byte];
  if (end % 8) stored = stored << end % 8 | bytes[end / 8] >> (8 - end % 8);
  return computed ^ stored << spare >> spare;
}

}  // namespace viterbi
