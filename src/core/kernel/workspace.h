// Memory for the kernel. A thread keeps a modest amount from pass to pass, since fresh pages cost
// more than a pass does; a longer sample has its own.
#ifndef GAB_CORE_KERNEL_WORKSPACE_H
#define GAB_CORE_KERNEL_WORKSPACE_H

#include <memory>

#include "core/base/threads.h"

namespace gab {

class Workspace {
 public:
  // Aligned for any vector, and the caller's until this thread next asks.
  void* take(std::size_t bytes);

 private:
  Vector own_;
};

}  // namespace gab

#endif
