#include "core/optimise/tracks.h"

#include <cmath>
#include <utility>

namespace gab {
namespace {

// Pairs of lags have their own rays up to this many lags.
constexpr Index kMostPairedLags = 4;

// How much higher than a track's crest a peak may be, where other tracks run close beside it.
constexpr double kBetweenTracks = 1.5;
// A lattice of rates is no finer than this, in u, and has no more tracks than this.
constexpr double kLatticeStep = 1.5;
constexpr double kMostLatticeTracks = 36;

class Layer {
 public:
  Layer(const Freedom& freedom, Index periods)
      : freedom_(freedom),
        periods_(static_cast<double>(periods)),
        // Once the memory is longer than the sample, the model is all but linear in feedback too,
        // and a climb from there finds the only peak left.
        last_(std::min(std::log(4 * periods_), 16.0)) {}

  void add_ray(const Indices& along, double reach) {
    Track& track = add(Track::Kind::ray, last_);
    for (const Index k : along) track.direction[k] = reach / static_cast<double>(along.size());
  }

  void add_opposed(Index rising, Index falling, double reach) {
    Track& track = add(Track::Kind::ray, last_);
    track.direction[rising] = reach;
    track.direction[falling] = -reach;
  }

  // With roots r and -s, the coefficients are r - s and r s.
  void add_real_roots(Index first, Index second) {
    for (int step = 1; (step - 1) * kCoarseStep < last_; ++step) {
      const double r = std::tanh(step * kCoarseStep / 2);
      Track& track = add(Track::Kind::ray, last_);
      track.aside = kBetweenTracks;
      track.origin[first] = r;
      track.direction[first] = -1;
      track.direction[second] = r;
    }
  }

  // On a chord the second coefficient is damping - 1, and the first sets the cycle's length.
  void add_cycles(Index first, Index second) {
    const double finest = 4 / std::min(periods_, kMostScannedPeriods);
    const auto add_chord = [&](double damping, double spacing) {
      const double from = 2 * kMargin - damping;
      const double length = 1 - 2 * kMargin - from;
      Track& track = add(Track::Kind::chord, kCoarseStep * std::ceil(length / spacing));
      track.aside = kBetweenTracks;
      track.origin[first] = from;
      track.origin[second] = damping - 1;
      track.direction[first] = length;
    };
    add_chord(0.85, 0.2);
    for (int level = 0; 0.5 * std::pow(3, -level) > finest / 2; ++level) {
      const double damping = 0.5 * std::pow(3, -level);
      add_chord(damping, std::min(std::max(damping, finest), 0.2));
    }
    add_chord(2 * kMargin, std::min(finest, 0.2));
  }

  // Replaces each track with one at every point of a lattice of `rates`.
  void spread_over(const Indices& rates) {
    if (rates.empty()) return;
    const double lines = std::max(kMostLatticeTracks / static_cast<double>(tracks.size()), 3.0);
    const double most = std::floor(std::pow(lines + 0.5, 1 / static_cast<double>(rates.size())));
    const double points = std::min(most, std::ceil(last_ / kLatticeStep));
    const double spacing = last_ / points;
    for (const Index k : rates) {
      const std::vector<Track> pattern = std::exchange(tracks, {});
      for (int point = 0; point < static_cast<int>(points); ++point) {
        for (const Track& track : pattern) {
          tracks.emplace_back(track).origin[k] = std::tanh((point + 0.5) * spacing / 2);
          tracks.back().spacing = spacing;
        }
      }
    }
  }

  std::vector<Track> tracks;

 private:
  Track& add(Track::Kind kind, double last) {
    const Vector zeros(freedom_.region->lower.size());
    // With several lags a peak lies off the rays, and may be much higher than it looks from them.
    return tracks.emplace_back(
        Track{kind, zeros, zeros, last, freedom_.lags.size() > 1 ? kInfinity : 0});
  }

  const Freedom& freedom_;
  double periods_;
  double last_;
};

// Lists the feedback that is scanned, and returns what the rest of it leaves of 1.
double share_out(const Freedom& freedom, const Vector& start, Indices& scanned) {
  double room = 1;
  for (const Index k : freedom.feedback) {
    if (contains(freedom.scanned, k)) {
      scanned.push_back(k);
    } else {
      room -= start[k];
    }
  }
  return std::clamp(room, kMargin, 1.0);
}

Layer lay_feedback(const Freedom& freedom, const Vector& start, Index periods) {
  Indices scanned;
  const double room = share_out(freedom, start, scanned);
  const Index count = length(scanned);
  const auto is_signed = [&](Index j) { return freedom.region->lower[scanned[j]] < 0; };
  Layer layer(freedom, periods);
  for (const Index k : scanned) layer.add_ray({k}, room);
  if (count > 1) layer.add_ray(scanned, room);
  for (Index j = 0; j < count; ++j) {
    if (is_signed(j)) layer.add_ray({scanned[j]}, -1);
  }

  Indices doubled;
  for (Index j = 0; j < count && count <= kMostPairedLags; ++j) {
    for (Index l = j + 1; l < count; ++l) {
      if (count > 2) layer.add_ray({scanned[j], scanned[l]}, room);
      if (!is_signed(j) || !is_signed(l)) continue;
      layer.add_ray({scanned[j], scanned[l]}, -1);
      layer.add_opposed(scanned[j], scanned[l], 1);
      layer.add_opposed(scanned[l], scanned[j], 1);
      if (doubled.empty() && freedom.lags[l] == 2 * freedom.lags[j])
        doubled = {scanned[j], scanned[l]};
    }
  }
  if (!doubled.empty()) {
    layer.add_real_roots(doubled[0], doubled[1]);
    layer.add_cycles(doubled[0], doubled[1]);
  }
  return layer;
}

}  // namespace

double Track::along(double u) const { return kind == Kind::chord ? u / last : std::tanh(u / 2); }

double Track::speed(double u) const { return 1 / (kind == Kind::chord ? last : 1 + std::cosh(u)); }

std::vector<Track> lay_tracks(const Freedom& freedom, const Vector& start, Index periods) {
  Layer layer = lay_feedback(freedom, start, periods);
  Indices others = freedom.rates;
  if (layer.tracks.empty()) {
    layer.add_ray({others[0]}, 1);
    others.erase(others.begin());
  }
  layer.spread_over(others);
  return std::move(layer.tracks);
}

std::vector<Track> lay_tracks_through(const Freedom& freedom, const Vector& peak, Index periods) {
  Layer layer = lay_feedback(freedom, peak, periods);
  for (Track& track : layer.tracks) {
    for (const Index k : freedom.rates) track.origin[k] = peak[k];
  }
  for (const Index rate : freedom.rates) {
    layer.add_ray({rate}, 1);
    Track& track = layer.tracks.back();
    for (const Index k : freedom.scanned) track.origin[k] = k == rate ? 0 : peak[k];
  }
  // Another peak's best values of the coefficients that are held here may differ.
  for (Track& track : layer.tracks) track.aside = std::max(track.aside, kBetweenTracks);
  return std::move(layer.tracks);
}

}  // namespace gab
