// The kernel works on a tile of periods at a time, which stays in the cache.
#ifndef GAB_CORE_KERNEL_TILES_H
#define GAB_CORE_KERNEL_TILES_H

#include "core/base/lanes.h"
#include "core/kernel/pass.h"

namespace gab::sweeps {

// The product of probabilities is rescaled once a tile. kMargin^32 does not underflow.
constexpr Index kTile = 32;

// Eight periods of each lane are one word, and so one load.
template <class V>
GAB_INLINE void read_bytes(const std::uint8_t* const* from, Index count, V* to) {
  using Words = typename lanes::Words<sizeof(V)>::Type;
  constexpr std::uint64_t kHighBits = 0x8080808080808080;
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  for (Index t = 0; t < count; t += 8) {
    Words words;
    GAB_UNROLL
    for (int lane = 0; lane < lanes::kCount<V>; ++lane) {
      words[lane] = lanes::load<std::uint64_t>(from[lane] + t);
    }
    // Adding 1 to each byte, without carry, takes kMissingByte to 0. Subtracting 1 then gives
    // kMissing.
    words = ((words & ~kHighBits) + kOnes) ^ (words & kHighBits);
    GAB_UNROLL
    for (int byte = 0; byte < 8; ++byte) {
      const int place = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? byte : 7 - byte;
      const Words digits = ((words >> (8 * place)) & 255) | lanes::bit_cast<std::uint64_t>(0x1p52);
      to[t + byte] = lanes::bit_cast<V>(digits) - (0x1p52 + 1);
    }
  }
}

template <class V>
GAB_INLINE void read_numbers(const double* const* from, Index count, V* to) {
  constexpr int kLanes = lanes::kCount<V>;
  for (Index t = 0; t < count; t += kLanes) {
    V square[kLanes];
    GAB_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) square[lane] = lanes::load<V>(from[lane] + t);
    lanes::transpose(square);
    GAB_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) to[t + lane] = square[lane];
  }
}

template <class V>
GAB_INLINE void read_identical(const PaddedSeries& padded, Range tile, bool all_inside, V* to) {
  const Index at = padded.origin + tile.first;
  if (padded.series.bytes != nullptr || at < padded.first || at + tile.size > padded.end) {
    for (Index t = 0; t < tile.size; ++t) to[t] = lanes::all<V>(padded[tile.first + t]);
    return;
  }
  const double* from = padded.series.numbers + at;
  if (!all_inside) {
    for (Index t = 0; t < tile.size; ++t) to[t] = lanes::all<V>(from[t]);
    return;
  }
  for (Index first = 0; first < tile.size; first += 8) {
    GAB_UNROLL
    for (int t = 0; t < 8; ++t) to[first + t] = lanes::all<V>(from[first + t]);
  }
}

// Copies `count` elements of a series, from `at` on, to `spare`, with padding beyond its ends. The
// parameter V keeps apart the copies that the kernels compile for different processors.
template <class V, class Value>
const Value* copy_padded(const PaddedSeries& padded, const Value* values, Index at, Index count,
                         Value before, Value after, Value* spare) {
  const Index low = std::clamp<Index>(padded.first - at, 0, count);
  const Index high = std::clamp<Index>(padded.end - at, low, count);
  std::fill_n(spare, kTile, after);
  std::fill_n(spare, low, before);
  if (low < high) std::copy(values + (at + low), values + (at + high), spare + low);
  return spare;
}

template <class V>
GAB_INLINE void read_ended(const Source& source, Index count, V* to) {
  V after{};
  for (int lane = 0; lane < lanes::kCount<V>; ++lane) after[lane] = source.lanes[lane].after;
  std::fill_n(to, count, after);
}

// Copies the rows `tile` of every lane to `to`, which has room for kTile.
template <class V>
void read(const Source& source, Range tile, V* to) {
  constexpr int kLanes = lanes::kCount<V>;
  const Index count = (tile.size + 7) / 8 * 8;
  const bool all_inside =
      tile.first >= source.inside_from && tile.first + count <= source.inside_to;
  if (tile.first >= source.ended_from) return read_ended(source, tile.size, to);
  if (source.identical) return read_identical(source.lanes[0], tile, all_inside, to);

  const bool packed = source.lanes[0].series.bytes != nullptr;
  const std::uint8_t* bytes[kLanes] = {};
  const double* numbers[kLanes] = {};
  std::uint8_t spare_bytes[kLanes][kTile];
  double spare_numbers[kLanes][kTile];
  GAB_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) {
    const PaddedSeries& padded = source.lanes[lane];
    const Series& series = padded.series;
    const Index at = padded.origin + tile.first;
    const bool within = all_inside || (at >= padded.first && at + count <= padded.end);
    if (packed) {
      bytes[lane] = within ? series.bytes + at
                           : copy_padded<V>(padded, series.bytes, at, count, kMissingByte,
                                            kMissingByte, spare_bytes[lane]);
    } else {
      numbers[lane] = within ? series.numbers + at
                             : copy_padded<V>(padded, series.numbers, at, count, padded.before,
                                              padded.after, spare_numbers[lane]);
    }
  }
  packed ? read_bytes(bytes, count, to) : read_numbers(numbers, count, to);
  // The value before a series of bytes may not fit a byte, so it is written afterwards.
  for (int lane = 0; lane < kLanes && packed && !all_inside; ++lane) {
    const PaddedSeries& padded = source.lanes[lane];
    const Index early = std::min(padded.first - padded.origin - tile.first, tile.size);
    for (Index t = 0; t < early; ++t) to[t][lane] = padded.before;
  }
}

template <class V>
GAB_INLINE void read_regressor(const Regressor& regressor, Range tile, V* to, V* spare) {
  read(regressor.values, tile, to);
  if (!regressor.multiplied) return;
  read(regressor.multiplier, tile, spare);
  for (Index t = 0; t < tile.size; ++t) to[t] *= spare[t];
}

// Entry k, for all lanes, of one of a pass's arrays.
template <class V>
GAB_INLINE V entry(const Vector& from, Index k) {
  return lanes::load<V>(&from[k * kMostLanes]);
}

template <class V>
GAB_INLINE V rows_of(const Pass& pass) {
  V rows{};
  for (int lane = 0; lane < lanes::kCount<V>; ++lane)
    rows[lane] = static_cast<double>(pass.rows[lane]);
  return rows;
}

}  // namespace gab::sweeps

#endif
