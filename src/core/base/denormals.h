// Between a unit's events a derivative decays to denormal size, where x86 arithmetic can be a
// hundred times slower.
#ifndef GAB_CORE_BASE_DENORMALS_H
#define GAB_CORE_BASE_DENORMALS_H

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace gab {

// While this object lives, such numbers are zero on this thread.
class FlushDenormals {
 public:
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

#if defined(__x86_64__)
  explicit FlushDenormals(bool wanted = true) : saved_(_mm_getcsr()) {
    if (wanted) _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON);
  }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;
#else
  explicit FlushDenormals(bool /*wanted*/ = true) {}
#endif
};

}  // namespace gab

#endif
