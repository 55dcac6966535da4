// Calls from C++ into R. An R error, a failed allocation included, jumps over C++'s destructors, so
// every call that can raise one goes through call_r().
#ifndef GAB_R_API_H
#define GAB_R_API_H

#define RCPP_USE_UNWIND_PROTECT  // the default only since Rcpp 1.0.10
#include <Rcpp/Lightest>
#include <functional>
#include <initializer_list>

#include "core/base/types.h"

namespace gab {

// Turns R's jump into an exception, which Rcpp's glue turns back. `code` must own nothing.
template <class Code>
SEXP call_r(Code code) {
  return Rcpp::unwindProtect([](void* data) { return (*static_cast<Code*>(data))(); }, &code);
}

// Runs the body of a binding. Damage and a lack of memory become errors of the package's classes.
SEXP guarded(const std::function<SEXP()>& body);

// With one number a vector, and with more an array.
using Shape = std::initializer_list<Index>;

// Unprotected, and not filled.
SEXP allocate(SEXPTYPE type, Shape shape);
SEXP copy_to_r(const Vector& values, Shape shape);
inline SEXP copy_to_r(const Vector& values) { return copy_to_r(values, {length(values)}); }

// A named list of `size` results, which are added in order.
class Results {
 public:
  explicit Results(Index size);

  SEXP list() const { return list_; }
  SEXP add(const char* name, SEXP value);
  void add(const char* name, double value) { numbers(name, {1}, value); }
  void add(const char* name, Index value) { add(name, static_cast<double>(value)); }
  void add(const char* name, bool value) { *flags(name, {1}) = static_cast<int>(value); }

  double* numbers(const char* name, Shape shape, double fill = 0);
  int* integers(const char* name, Shape shape) { return zeros(name, INTSXP, shape); }
  int* flags(const char* name, Shape shape) { return zeros(name, LGLSXP, shape); }

 private:
  int* zeros(const char* name, SEXPTYPE type, Shape shape);

  Rcpp::Shield<SEXP> list_;
  Index added_ = 0;
};

}  // namespace gab

#endif
