// The enumerations and constants that R and C++ share. tools/document.R writes them to
// R/utils-enumerations.R, so run it after any change here.
#ifndef GAB_CORE_BASE_ENUMERATIONS_H
#define GAB_CORE_BASE_ENUMERATIONS_H

#include <cstdint>
#include <string_view>

namespace gab {

// Names<Enum>::kAll has the strings by which R knows the enumerators, in their order.
template <class Enum>
struct Names;

// `list` is a macro of entries X(enumerator, "name in R"), one on each line.
#define GAB_ENUMERATOR(enumerator, name) enumerator,
#define GAB_NAME(enumerator, name) name,
#define GAB_ENUMERATION(Enum, list)                              \
  enum class Enum { list(GAB_ENUMERATOR) };                      \
  template <>                                                    \
  struct Names<Enum> {                                           \
    static constexpr std::string_view kAll[] = {list(GAB_NAME)}; \
  }

// clang-format off

#define GAB_FAMILIES(X) \
  X(bernoulli, "bernoulli") \
  X(poisson, "poisson") \
  X(negbin, "negbin") \
  X(binomial, "binomial")
GAB_ENUMERATION(Family, GAB_FAMILIES);

#define GAB_LINKS(X) \
  X(identity, "identity") \
  X(logit, "logit") \
  X(probit, "probit") \
  X(log, "log") \
  X(cloglog, "cloglog")
GAB_ENUMERATION(Link, GAB_LINKS);

// The rule by which a recursion starts.
#define GAB_INITS(X) \
  X(mean, "mean") \
  X(marginal, "marginal") \
  X(first, "first") \
  X(zero, "zero")
GAB_ENUMERATION(Init, GAB_INITS);

// What a term reads. `decayed` is the exponential average that a decay() term keeps.
#define GAB_QUANTITIES(X) \
  X(outcome, "outcome") \
  X(mean, "mean") \
  X(predictor, "predictor") \
  X(covariate, "covariate") \
  X(decayed, "decayed")
GAB_ENUMERATION(Quantity, GAB_QUANTITIES);

// The units over which a term averages. `total` is the panel's sum, and `panel` its mean.
#define GAB_OVERS(X) \
  X(self, "self") \
  X(panel, "panel") \
  X(total, "total") \
  X(network, "network")
GAB_ENUMERATION(Over, GAB_OVERS);

// The nodes of an expression: three leaves, binary operations, unary ones and comparisons. A stored
// model holds their positions, so add a new one just before `chain`. That is the product in the
// chain rule, which R never sees and which therefore has no name.
#define GAB_OPERATIONS(X) \
  X(constant, "constant") \
  X(input, "input") \
  X(coefficient, "coefficient") \
  X(add, "+") \
  X(subtract, "-") \
  X(multiply, "*") \
  X(divide, "/") \
  X(power, "^") \
  X(pmin, "pmin") \
  X(pmax, "pmax") \
  X(exp, "exp") \
  X(log, "log") \
  X(log1p, "log1p") \
  X(sqrt, "sqrt") \
  X(abs, "abs") \
  X(tanh, "tanh") \
  X(plogis, "plogis") \
  X(pnorm, "pnorm") \
  X(sin, "sin") \
  X(cos, "cos") \
  X(less, "<") \
  X(at_most, "<=") \
  X(greater, ">") \
  X(at_least, ">=") \
  X(equal, "==") \
  X(unequal, "!=") \
  X(chain, "")
GAB_ENUMERATION(Operation, GAB_OPERATIONS);

// The regressors that a score test adds: see score_tests.h.
#define GAB_ALTERNATIVES(X) \
  X(given, "given") \
  X(onset, "onset") \
  X(threshold, "threshold") \
  X(smooth, "smooth")
GAB_ENUMERATION(Alternative, GAB_ALTERNATIVES);

// What a filter writes for each cell: see filter.h.
#define GAB_READINGS(X) \
  X(mean, "mean") \
  X(predictor, "predictor") \
  X(input, "input") \
  X(terms, "terms") \
  X(mixing, "mixing") \
  X(rate, "rate")
GAB_ENUMERATION(Reading, GAB_READINGS);

// clang-format on

// Each constant's value must be a literal that R can read too.

// How far an estimated mean stays from the edge of its range.
constexpr double kMargin = 1e-8;

// A model may touch the edge of the range, and rounding may carry it this far over.
constexpr double kRounding = 1e-12;

// No estimated correlation is above kMostRho, and no dynamic correlation is below kLeastRho.
constexpr double kMostRho = 0.99;
constexpr double kLeastRho = 1e-4;

// The longest sample in which the scan of two feedback lags resolves every cycle.
constexpr double kMostScannedPeriods = 4096;

constexpr int kMostThreads = 4096;

constexpr int kMostRandomEffects = 3;

// Stands for a missing outcome where outcomes are stored as bytes.
constexpr std::uint8_t kMissingByte = 255;

// In a horizon, stands for a unit that is present and whose outcome is to be drawn.
constexpr int kUnknownOutcome = -1;

}  // namespace gab

#endif
