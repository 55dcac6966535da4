# What every benchmark and study starts with. Run them from the repository's root.
#
# Each installs the checkout into a temporary library. Set GAB_INSTALLED=true to use the installed
# package instead.

source("tools/setup.R")
if (Sys.getenv("GAB_INSTALLED") == "true") {
  need_packages("Config/Needs/bench")
} else {
  set_up_gab("bench")
}
library(gab)
options(width = 120)

# The interactive model with common coefficients: `theta` is omega, alpha1, gamma1 and beta1.
interactive_model <- function(theta, units) {
  names(theta) <- c("omega", "alpha1", "gamma1", "beta1")
  gab::gab_model(~ own(1) + cross(1) + feedback(1), theta, units)
}

# The outcomes of one seeded simulation.
draw <- function(model, periods, seed = 1, ...) {
  stats::simulate(model, seed = seed, n = periods, ...)[[1]]$y
}

# Evaluate code without the package's warnings, which extreme simulated data are bound to raise.
quietly <- function(code) {
  suppressWarnings(code, classes = "gab_warning")
}

# The sections that the command line names, or all sections if it names none.
chosen <- function(sections) {
  wanted <- intersect(commandArgs(trailingOnly = TRUE), names(sections))
  if (length(wanted) > 0) sections[wanted] else sections
}

# The number of replications, which the environment variable GAB_REPLICATIONS overrides.
replications <- function(default) {
  as.integer(Sys.getenv("GAB_REPLICATIONS", default))
}

# `lapply()` on two processes where R can fork. Stops if any call fails.
in_parallel <- function(x, f, ...) {
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  attempt <- function(item) try(f(item, ...), silent = TRUE)
  results <- parallel::mclapply(x, attempt, mc.cores = cores)
  failed <- which(vapply(results, inherits, NA, "try-error"))
  if (length(failed) > 0) {
    stop("Items ", toString(failed), " failed. The first: ", results[[failed[1]]], call. = FALSE)
  }
  results
}

# The median seconds of each call. The calls are timed in turn, so that all meet the same noise.
# `each` gives the repeats in a round, for all calls or for each. Garbage is collected before a
# call's repeats, so that no call pays for another's garbage.
seconds <- function(..., rounds = 5, each = 1) {
  calls <- as.list(substitute(list(...)))[-1]
  env <- parent.frame()
  once <- function(call) {
    start <- bench::hires_time()
    suppressWarnings(eval(call, env))
    bench::hires_time() - start
  }
  repeated <- function(call, n) {
    gc()
    median(replicate(n, once(call)))
  }
  times <- replicate(rounds, mapply(repeated, calls, each))
  apply(matrix(times, length(calls)), 1, median)
}

# Print a ratio beside its target, which is a minimum unless `at_most`. `detail` shows the
# measurements behind the ratio.
report <- function(work, ratio, target, at_most = FALSE, detail = "") {
  met <- if (at_most) ratio <= target else ratio >= target
  cat(sprintf(
    "%-54s %7.2f  %s %-4g %-6s %s\n", work, ratio, if (at_most) "<=" else ">=", target,
    if (met) "met" else "MISSED", detail
  ))
}

# `report()` the ratio of two times in seconds.
report_times <- function(work, times, ...) {
  report(
    work, times[1] / times[2], ...,
    detail = paste(sprintf("%.1f ms", 1e3 * times), collapse = " / ")
  )
}
