#include "given.h"

#include <cmath>
#include <cstring>
#include <string>

namespace gab {

void Given::require(bool holds, const char* fault) const {
  if (!holds) throw Damage("`" + std::string(name_) + "` " + fault);
}

void Given::require_vector(SEXPTYPE type, Index size) const {
  require(is(type), "is of the wrong type");
  require(size == kAnySize || size == this->size(), "has the wrong length");
}

// A compact vector, such as 1:n, allocates when it is first read.
const void* Given::start(SEXPTYPE type, Index size) const {
  require_vector(type, size);
  if (ALTREP(value_) != 0) {
    call_r([this] {
      DATAPTR_RO(value_);
      return R_NilValue;
    });
  }
  return DATAPTR_RO(value_);
}

const char* Given::text(Index i, Index size) const { return CHAR(data<SEXP>(STRSXP, size)[i]); }

Given Given::operator[](const char* name) const {
  require_vector(VECSXP, kAnySize);
  const Given names(Rf_getAttrib(value_, R_NamesSymbol), name_);
  for (Index i = 0; i < names.size(); ++i) {
    if (std::strcmp(names.text(i, size()), name) == 0) return {VECTOR_ELT(value_, i), name};
  }
  return {R_NilValue, name};
}

std::vector<Given> Given::elements(Index size) const {
  require_vector(VECSXP, size);
  std::vector<Given> all;
  all.reserve(this->size());
  for (Index i = 0; i < this->size(); ++i) all.emplace_back(VECTOR_ELT(value_, i), name_);
  return all;
}

void Given::require_within(double least, double most) const {
  const double* values = doubles(kAnySize);
  const auto inside = [&](double x) { return x >= least && x <= most; };
  require(std::all_of(values, values + size(), inside), "is out of range");
}

View Given::matrix(Extent rows, Extent columns) const {
  const double* values = doubles(kAnySize);
  const bool flat = Rf_isMatrix(value_) == FALSE;
  const View view{values, flat ? size() : Rf_nrows(value_), flat ? 1 : Rf_ncols(value_)};
  require(rows.allows(view.rows) && columns.allows(view.columns), "has the wrong shape");
  return view;
}

Vector Given::numbers(Index size, double least, double most) const {
  Vector copy;
  if (is(REALSXP)) {
    const double* values = doubles(size);
    copy.assign(values, values + this->size());
  } else {
    const int* values = integers_or_flags(size);
    require(std::count(values, values + this->size(), NA_INTEGER) == 0, "has a missing value");
    copy.assign(values, values + this->size());
  }
  for (const double x : copy) require(x >= least && x <= most, "is out of range");
  return copy;
}

Indices Given::wholes(Index size, Index least, Index most) const {
  Indices copy;
  for (const double x : numbers(size, static_cast<double>(least), static_cast<double>(most))) {
    require(x == std::floor(x), "is not whole");
    copy.push_back(static_cast<Index>(x));
  }
  return copy;
}

Indices Given::positions(Index size, Index count, Index least) const {
  Indices copy = wholes(size, least, count);
  for (Index& position : copy) --position;
  return copy;
}

}  // namespace gab
