#include "core/kernel/workspace.h"

namespace gab {

void* Workspace::take(std::size_t bytes) {
  constexpr std::size_t kAlignment = 64;
  constexpr std::size_t kMostKept = 1 << 25;
  static thread_local Vector kept;
  Vector& memory = bytes > kMostKept ? large_ : kept;
  std::size_t space = bytes + kAlignment;
  grow(memory, static_cast<Index>(space / sizeof(double)));
  void* start = memory.data();
  return std::align(kAlignment, bytes, start, space);
}

}  // namespace gab
