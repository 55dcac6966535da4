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

#' The interactive model, with the same coefficients for all units
#'
#' @param theta A numeric vector: omega, alpha1, gamma1 and beta1.
#' @param units A count.
interactive_model <- function(theta, units) {
  names(theta) <- c("omega", "alpha1", "gamma1", "beta1")
  gab::gab_model(~ own(1) + cross(1) + feedback(1), theta, units)
}

#' The outcomes of one seeded path
#'
#' @param model A model.
#' @param periods A count.
#' @param seed A whole number.
#' @param ... Passed to `simulate()`.
draw <- function(model, periods, seed = 1, ...) {
  stats::simulate(model, seed = seed, n = periods, ...)[[1]]$y
}

#' Evaluate without the package's warnings, which simulated extremes are bound to raise
#'
#' @param code An expression.
quietly <- function(code) {
  suppressWarnings(code, classes = "gab_warning")
}

#' The sections that the command line names, or all of them
#'
#' @param sections A named list.
chosen <- function(sections) {
  wanted <- intersect(commandArgs(trailingOnly = TRUE), names(sections))
  if (length(wanted) > 0) sections[wanted] else sections
}

#' The size of a study, which the environment variable GAB_REPLICATIONS overrides
#'
#' @param default A count.
replications <- function(default) {
  as.integer(Sys.getenv("GAB_REPLICATIONS", default))
}

#' `lapply()` on two processes where R can fork, stopping if any call fails
#'
#' @param x A vector or a list.
#' @param f A function.
#' @param ... Passed to `f`.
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
