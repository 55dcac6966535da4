// Memory for the kernel. A thread keeps up to 32 MB between passes, because touching new pages
// costs more than a pass does. A larger request is allocated separately.
#ifndef GAB_CORE_KERNEL_WORKSPACE_H
#define GAB_CORE_KERNEL_WORKSPACE_H

#include <memory>

#include "core/base/threads.h"

namespace gab {

class Workspace {
 public:
  // The memory is aligned for any vector, and is valid until this thread's next call.
  void* take(std::size_t bytes);

 private:
  Vector large_;
};

}  // namespace gab

#endif
