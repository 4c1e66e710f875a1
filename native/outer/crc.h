// A CRC of up to 64 bits, over any number of bits. src-ts/outer/crc.ts defines it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace viterbi {

class Crc {
 public:
  // As `crcKeyOf` in src-ts/engine/core/frames.ts writes them. The last three take two words each,
  // the low one first.
  enum Field {
    kWidth,
    kReflectIn,
    kReflectOut,
    kLittleEndian,
    kPolynomial,
    kInit = 6,
    kXorOut = 8
  };
  using Key = std::array<uint32_t, 10>;

  explicit Crc(const Key& parameters);

  size_t width() const { return key[kWidth]; }
  // The bits after the data XOR their CRC, the last lowest. Reads no byte beyond them.
  uint64_t mask(const uint8_t* bytes, size_t dataBits) const;

  const Key key;

 private:
  uint64_t wide(Field field) const { return key[field] | uint64_t{key[field + 1]} << 32; }
  uint64_t over(const uint8_t* bytes, size_t bits) const;

  // The register has the CRC at its top, so that every width shifts alike. Table i is for a byte
  // with i zero bytes after it.
  uint64_t tables_[8][256];
};

}  // namespace viterbi
