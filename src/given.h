// R's objects on their way in. Nothing is read until its type, its size and its range are checked.
#ifndef GAB_GIVEN_H
#define GAB_GIVEN_H

#include <climits>
#include <iterator>

#include "core/base/types.h"
#include "r_api.h"

namespace gab {

constexpr Index kAnySize = -1;

// The sizes that one side of a matrix may have.
struct Extent {
  Index least = 0;
  Index most = INT_MAX;
  bool or_one = false;

  static Extent exactly(Index size) { return {size, size}; }
  static Extent one_or(Index size) { return {size, size, true}; }
  bool allows(Index size) const { return (size >= least && size <= most) || (or_one && size == 1); }
};

// Every method throws Damage, with the object's name, if it is not what was asked for. Pointers and
// views last as long as the object.
class Given {
 public:
  Given(SEXP value, const char* name) : value_(value), name_(name) {}

  SEXP value() const { return value_; }
  bool null() const { return Rf_isNull(value_) == TRUE; }
  bool is(SEXPTYPE type) const { return static_cast<SEXPTYPE>(TYPEOF(value_)) == type; }
  Index size() const { return Rf_xlength(value_); }
  void require(bool holds, const char* fault) const;
  void require_flat() const { require(Rf_isMatrix(value_) == FALSE, "is a matrix"); }

  // The element of a list, or null if it is absent.
  Given operator[](const char* name) const;
  std::vector<Given> elements(Index size = kAnySize) const;

  const std::uint8_t* bytes(Index size) const { return data<std::uint8_t>(RAWSXP, size); }
  const int* integers(Index size) const { return data<int>(INTSXP, size); }
  const int* integers_or_flags(Index size) const {
    return data<int>(is(LGLSXP) ? LGLSXP : INTSXP, size);
  }
  const double* doubles(Index size) const { return data<double>(REALSXP, size); }
  const char* text(Index i, Index size) const;
  void require_within(double least, double most) const;  // of doubles
  // A vector counts as one column.
  View matrix(Extent rows, Extent columns) const;
  View matrix_or_null(Extent rows, Extent columns) const {
    return null() ? View{} : matrix(rows, columns);
  }

  // Copies, from any numeric or logical type. None may be missing.
  Vector numbers(Index size, double least = -kInfinity, double most = kInfinity) const;
  Indices wholes(Index size, Index least, Index most) const;
  double number(double least, double most) const { return numbers(1, least, most)[0]; }
  Index whole(Index least, Index most = INT_MAX) const { return wholes(1, least, most)[0]; }
  bool flag() const { return whole(0, 1) == 1; }
  // R counts them from `least`, which is 1, or 0 where that means none. The core counts from 0.
  Indices positions(Index size, Index count, Index least = 1) const;

  // The enumerator that element i names, in a character vector of length `size`.
  template <class Enum>
  Enum choice(Index i = 0, Index size = 1) const {
    const auto& names = Names<Enum>::kAll;
    const auto* found = std::find(std::begin(names), std::end(names), text(i, size));
    require(found != std::end(names), "has an unknown value");
    return static_cast<Enum>(found - names);
  }

 private:
  void require_vector(SEXPTYPE type, Index size) const;
  const void* start(SEXPTYPE type, Index size) const;

  template <class Value>
  const Value* data(SEXPTYPE type, Index size) const {
    return static_cast<const Value*>(start(type, size));
  }

  SEXP value_;
  const char* name_;
};

}  // namespace gab

#endif
