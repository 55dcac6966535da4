// Random bits from Threefry-4x64 with 13 rounds (Salmon, Moraes, Dror and Shaw, 2011). Each lane
// encrypts its own counter, which is several times as fast as a scalar generator.
//
// The key's fifth word is the algorithm's constant alone, and not its parity with the other four.
// Seeds in users' scripts depend on that, so it must stay.
#ifndef GAB_CORE_KERNEL_RANDOM_LANES_H
#define GAB_CORE_KERNEL_RANDOM_LANES_H

#include "core/base/lanes.h"
#include "core/kernel/kernel.h"

namespace gab {

template <class Words>
GAB_INLINE void mix_words(Words& a, Words& b, int rotation) {
  a += b;
  b = (b << rotation | b >> (64 - rotation)) ^ a;
}

// Runs the rounds on four words `x`, to which the `key` has been added once.
template <class Words>
GAB_INLINE void encrypt(const std::uint64_t* key, Words* x) {
  constexpr int kRotations[8][2] = {{14, 16}, {52, 57}, {23, 40}, {5, 37},
                                    {25, 33}, {46, 12}, {58, 22}, {32, 32}};
  GAB_UNROLL
  for (int round = 0; round < 13; ++round) {
    mix_words(x[0], x[round % 2 == 0 ? 1 : 3], kRotations[round % 8][0]);
    mix_words(x[2], x[round % 2 == 0 ? 3 : 1], kRotations[round % 8][1]);
    if (round % 4 < 3) continue;
    const int injection = round / 4 + 1;
    GAB_UNROLL
    for (int k = 0; k < 4; ++k) x[k] += key[(injection + k) % 5] + (k == 3 ? injection : 0);
  }
}

// See Kernel::random_words.
template <class V>
void random_words(const RandomKey& given, const std::uint64_t* chosen, Index count,
                  std::uint64_t* to) {
  using Words = typename lanes::Words<sizeof(V)>::Type;
  constexpr int kLanes = lanes::kCount<V>;
  const std::uint64_t key[5] = {given[0], given[1], given[2], given[3], 0x1BD11BDAA9FC1A22};
  Words counters{};
  for (int lane = 0; lane < kLanes; ++lane) counters[lane] = lane;
  for (Index first = 0; first < count; first += Index{4} * kLanes, counters += kLanes) {
    if (chosen != nullptr) counters = lanes::load<Words>(chosen + first / 4);
    Words x[4] = {counters + key[0], Words{} + key[1], Words{} + key[2], Words{} + key[3]};
    encrypt(key, x);
    GAB_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) {
      GAB_UNROLL
      for (int k = 0; k < 4; ++k) to[first + Index{4} * lane + k] = x[k][lane];
    }
  }
}

}  // namespace gab

#endif
