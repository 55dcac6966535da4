#include "r_api.h"

#include <climits>
#include <new>
#include <stdexcept>
#include <string>

namespace gab {
namespace {

SEXP named_list(Index size) {
  return call_r([size] {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, size));
    Rf_setAttrib(list, R_NamesSymbol, PROTECT(Rf_allocVector(STRSXP, size)));
    UNPROTECT(2);
    return list;
  });
}

// Calls a function of the package that signals an error.
SEXP signal(const char* function, const std::string& detail) {
  return call_r([&] {
    SEXP home = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("gab"))));
    SEXP text = PROTECT(Rf_mkString(detail.c_str()));
    Rf_eval(PROTECT(Rf_lang2(Rf_install(function), text)), home);
    UNPROTECT(4);
    return R_NilValue;
  });
}

}  // namespace

SEXP guarded(const std::function<SEXP()>& body) {
  try {
    return body();
  } catch (const Damage& damage) {
    return signal("refuse_damage", damage.what());
  } catch (const std::bad_alloc& failure) {
    return signal("refuse_allocation", failure.what());
  } catch (const std::length_error& failure) {
    return signal("refuse_allocation", failure.what());
  }
}

SEXP allocate(SEXPTYPE type, Shape shape) {
  double cells = 1;
  for (const Index side : shape) {
    if (shape.size() > 1 && side > INT_MAX) throw std::length_error("too long a side");
    cells *= static_cast<double>(side);
  }
  if (cells > static_cast<double>(R_XLEN_T_MAX)) throw std::length_error("too many cells");
  return call_r([&] {
    SEXP array = PROTECT(Rf_allocVector(type, static_cast<R_xlen_t>(cells)));
    SEXP sides = PROTECT(Rf_allocVector(INTSXP, length(shape)));
    std::copy(shape.begin(), shape.end(), INTEGER(sides));
    if (shape.size() > 1) Rf_setAttrib(array, R_DimSymbol, sides);
    UNPROTECT(2);
    return array;
  });
}

SEXP copy_to_r(const Vector& values, Shape shape) {
  SEXP copy = allocate(REALSXP, shape);
  std::copy_n(values.begin(), XLENGTH(copy), REAL(copy));
  return copy;
}

Results::Results(Index size) : list_(named_list(size)) {}

SEXP Results::add(const char* name, SEXP value) {
  SET_VECTOR_ELT(list_, added_, value);
  SEXP label = call_r([name] { return Rf_mkChar(name); });
  SET_STRING_ELT(Rf_getAttrib(list_, R_NamesSymbol), added_++, label);
  return value;
}

double* Results::numbers(const char* name, Shape shape, double fill) {
  SEXP array = add(name, allocate(REALSXP, shape));
  std::fill_n(REAL(array), XLENGTH(array), fill);
  return REAL(array);
}

int* Results::zeros(const char* name, SEXPTYPE type, Shape shape) {
  SEXP array = add(name, allocate(type, shape));
  std::fill_n(INTEGER(array), XLENGTH(array), 0);
  return INTEGER(array);
}

}  // namespace gab
