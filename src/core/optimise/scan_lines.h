// The lines through the feedback coefficients and the rates along which their profile is traced.
//
// Every lag has a ray from zero, and a second ray if it may be negative. So has every pair of lags,
// and so have all lags together. Lags k and 2k of either sign make a filter with two roots, whose
// local maxima cluster where a root nears the unit circle. So these lags are also scanned along
// their real roots, and along chords of ever longer cycles. The longer the memory, the finer the
// steps.
//
// A rate of decay is scanned like a feedback lag. If there is more to scan, the lines are repeated
// over a lattice of the other rates, which is coarser the more rates there are. A scan along each
// axis through the best maximum then looks for what the lattice missed.
#ifndef GAB_CORE_OPTIMISE_SCAN_LINES_H
#define GAB_CORE_OPTIMISE_SCAN_LINES_H

#include "core/optimise/region.h"

namespace gab {

// A problem's coefficients, by their role in the search.
struct Partition {
  const Region* region = nullptr;
  Indices free;
  Indices feedback;  // every feedback coefficient, free or not
  Indices scanned;   // the free ones and the free rates, when they are to be scanned
  Indices lags;      // the lags of the free feedback
  Indices rates;     // the rates that are scanned
  Indices rest;      // free, less scanned
  Indices linear;    // the free ones that scale with 1 - feedback at a given equilibrium
};

// The scan's first steps, in u.
constexpr double kCoarseStep = 1.1;

// The scanned coefficients `origin + direction * along(u)`, for u from 0 to `last`.
struct ScanLine {
  enum class Kind { ray, chord };

  Kind kind = Kind::ray;
  Vector origin;
  Vector direction;
  double last = 0;
  double off_line_gain = 0;  // how far a local maximum near the line may be above it
  double spacing = 0;        // in u, of the lattice of rates that it is on

  double along(double u) const;
  double speed(double u) const;  // the derivative of along()
};

// The lines of a first scan from `start`. The first is a ray, and chords come in order of memory.
std::vector<ScanLine> scan_lines(const Partition& partition, const Vector& start, Index periods);

// The lines through `maximum` that vary one rate at a time, or only the feedback.
std::vector<ScanLine> scan_lines_through(const Partition& partition, const Vector& maximum,
                                         Index periods);

}  // namespace gab

#endif
