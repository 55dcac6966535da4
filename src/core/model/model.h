// What a model is, apart from its coefficients and its data.
//
// A unit's predictor, the link of its mean, is
//
//   omega + sum_j theta_j * input_j + endemic + expression(inputs, theta)
//
// and each input is a channel read at a lag, perhaps times a covariate. The endemic term is an
// Exponential, and so is the weight of an epidemic term, whose own theta_j is then not read.
// Coefficients come in this order: omega, one for each linear term, the others of the predictor,
// the family's dispersion if it has one, and last the spreads of any random effects.
//
// A term that decays takes two places. The first has its weight and its input x. The second has its
// rate, and reads its average m at lag 1. Together they add weight * m[t], where
//
//   m[t] = rate * m[t - 1] + (1 - rate) * x[t]
#ifndef GAB_CORE_MODEL_MODEL_H
#define GAB_CORE_MODEL_MODEL_H

#include <functional>

#include "core/base/types.h"
#include "core/data/channel.h"
#include "core/data/network.h"
#include "core/model/expression.h"
#include "core/model/random_effect.h"
#include "core/model/traits.h"

namespace gab {

struct Input {
  Index channel = 0;
  Index lag = 0;
  Index multiplier = -1;   // the channel of a covariate that multiplies it, read at no lag
  Index exponential = -1;  // the Exponential that is its weight, if it is an epidemic term

  bool multiplied() const { return multiplier >= 0; }
  bool epidemic() const { return exponential >= 0; }
};

// exp of a linear predictor in covariates.
struct Exponential {
  Index term = -1;  // the linear term whose weight it is, or -1 if it is a term itself
  Index first = 0;  // its coefficients are consecutive
  Indices inputs;   // the covariate of each, or -1 for an intercept
};

// A user's own recursion. It maps units-by-inputs values and units-by-coefficients values to each
// unit's mean, and may only be called from the main thread.
using Custom = std::function<void(const Vector& inputs, const Vector& theta, double* means)>;

struct Model {
  FamilyTraits family;
  LinkTraits link;
  Init init = Init::mean;
  Index initial_rows = 0;  // a unit's first rows, in which its mean is the initial mean
  // Does a unit leave after its first event? Its past outcomes are then all zero, so only the
  // panel's first rows are initial rows.
  bool absorbing = false;
  Index size = 0;   // coefficients of one unit
  Index terms = 0;  // the first `terms` inputs enter linearly
  std::vector<Channel> channels;
  // The covariate channels that hold the outcomes' sizes and weights, or -1.
  Index size_channel = -1;
  Index weight_channel = -1;
  std::vector<Input> inputs;
  std::vector<Network> networks;
  std::vector<Exponential> exponentials;
  Expression expression;
  Custom custom;  // replaces the whole predictor, omega included
  std::vector<RandomEffect> random;
  Index points = 1;  // of the quadrature, for each random effect
  // If positive, feedback starts at its equilibrium. Covariates then rest at their means over so
  // many first periods. See equilibrium.h.
  Index equilibrium_periods = 0;

  // The coefficients of the likelihood given a unit's random effects.
  Index conditional_size() const { return size - length(random); }
  // The coefficients of the predictor come first, and any dispersion follows them.
  Index predictor_size() const { return conditional_size() - (family.dispersed ? 1 : 0); }
  Index dispersion() const { return predictor_size(); }

  const Channel& channel_of(Index input) const { return channels[inputs[input].channel]; }
  bool is_rate(Index term) const { return channel_of(term).quantity == Quantity::decayed; }
  bool decays(Index term) const { return term + 1 < terms && is_rate(term + 1); }
  bool linear() const { return exponentials.empty() && expression.empty() && !custom; }
  bool has_power() const {
    return std::any_of(channels.begin(), channels.end(), [](auto& one) { return one.has_power(); });
  }

  // The exponential that has coefficient k, or null.
  const Exponential* exponential_of(Index k) const {
    for (const Exponential& one : exponentials) {
      if (k >= one.first && k < one.first + length(one.inputs)) return &one;
    }
    return nullptr;
  }
  // The input that coefficient k multiplies, in a linear term or in an exponential; or else -1.
  Index input_of(Index k) const {
    if (k <= terms) return k - 1;
    const Exponential* exponential = exponential_of(k);
    return exponential == nullptr ? -1 : exponential->inputs[k - exponential->first];
  }

  bool has_equilibrium() const { return init == Init::marginal || equilibrium_periods > 0; }
  // Does the channel start at the equilibrium?
  bool reads_equilibrium(const Channel& channel) const {
    if (init == Init::marginal) return channel.quantity != Quantity::covariate;
    return equilibrium_periods > 0 && channel.quantity == Quantity::predictor;
  }

  // Given the data, is each unit a problem of its own?
  bool separable() const {
    return !custom && std::none_of(channels.begin(), channels.end(),
                                   [](const Channel& channel) { return channel.couples_units(); });
  }

  Index longest_lag() const {
    Index longest = 0;
    for (const Input& input : inputs) longest = std::max(longest, input.lag);
    return longest;
  }

  // The sum of the coefficients of the dynamic terms, which lie `stride` apart in `theta`.
  double persistence(const double* theta, Index stride = 1) const {
    double sum = 0;
    for (Index j = 0; j < terms; ++j) {
      if (channel_of(j).quantity != Quantity::covariate) sum += theta[(j + 1) * stride];
    }
    return sum;
  }

  // The coefficients of the linear terms in `quantity`.
  Indices coefficients_of(Quantity quantity) const {
    Indices found;
    for (Index j = 0; j < terms; ++j) {
      if (channel_of(j).quantity == quantity) found.push_back(j + 1);
    }
    return found;
  }
};

}  // namespace gab

#endif
