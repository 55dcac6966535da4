#include "core/model/traits.h"

#include "core/model/family.h"

namespace gab {

FamilyTraits::FamilyTraits(Family family) : id(family) {
  with_family(family, [this](auto policy) {
    using Policy = decltype(policy);
    binary = Policy::kBinary;
    largest_mean = Policy::kLargestMean;
    dispersed = Policy::kDispersed;
    variance = Policy::variance;
    distribution = Policy::distribution;
    draw = Policy::draw;
    log_ratio = Policy::log_ratio;
    constant = Policy::constant;
    constants = Policy::constants;
  });
}

LinkTraits::LinkTraits(Link link) : id(link) {
  with_link(link, [this](auto policy) {
    using Policy = decltype(policy);
    is_identity = Policy::kIsIdentity;
    predictor = Policy::predictor;
    mean = Policy::mean;
    mean_derivative = Policy::mean_derivative;
    presample_predictor = Policy::presample_predictor;
  });
}

}  // namespace gab
