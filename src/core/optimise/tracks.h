// The lines through the feedback coefficients and the rates along which their profile is traced.
//
// Every lag has a ray from zero, one each way if it may be negative, and so has every pair of lags
// and all of them together. Lags k and 2k of either sign make a filter with two roots, and its
// peaks crowd where a root nears the unit circle. So these are also walked by their real roots, and
// along chords of ever longer cycles, in steps as fine as the memory is long.
//
// A rate of decay is walked like a feedback lag. Where there is more than that to scan, the tracks
// are repeated over a lattice of the other rates, which is coarser the more of them there are. What
// it passes over is then sought along each axis through the best peak.
#ifndef GAB_CORE_OPTIMISE_TRACKS_H
#define GAB_CORE_OPTIMISE_TRACKS_H

#include "core/optimise/region.h"

namespace gab {

// Which coefficients of a problem move, and how.
struct Freedom {
  const Region* region = nullptr;
  Indices free;
  Indices feedback;  // every feedback coefficient, free or not
  Indices scanned;   // the free ones and the free rates, when they are to be scanned
  Indices lags;      // of that feedback
  Indices rates;     // those rates
  Indices rest;      // free, less scanned
  Indices linear;    // the free ones that grow with 1 - feedback when the long run is held still
};

// The scan's first steps, in u.
constexpr double kCoarseStep = 1.1;

// The scanned coefficients `origin + direction * along(u)`, for u from 0 to `last`.
struct Track {
  enum class Kind { ray, chord };

  Kind kind = Kind::ray;
  Vector origin;
  Vector direction;
  double last = 0;
  double aside = 0;    // how much higher than its crests a peak beside it may be
  double spacing = 0;  // in u, of the lattice of rates that it is on

  double along(double u) const;
  double speed(double u) const;  // the derivative of along()
};

// The tracks of a first scan from `start`. The first is a ray, and chords come in order of memory.
std::vector<Track> lay_tracks(const Freedom& freedom, const Vector& start, Index periods);

// Those that vary one rate at a time from `peak`, or its feedback.
std::vector<Track> lay_tracks_through(const Freedom& freedom, const Vector& peak, Index periods);

}  // namespace gab

#endif
