# Identification of the rates of `decay()` terms.

# Returns `request$held`, with a rate fixed at zero wherever its weight is fixed at zero.
hold_idle_rates <- function(spec, request) {
  held <- request$held
  for (rate in which(spec$terms$quantity == "decayed") + 1) {
    idle <- held[, rate - 1] %in% 0
    if (colnames(held)[rate] %in% request$common) idle[] <- all(idle)
    held[idle & is.na(held[, rate]), rate] <- 0
  }
  held
}

# A units-by-coefficients logical matrix of the estimated rates whose weights are zero.
idle_rates <- function(fit) {
  idle <- array(FALSE, dim(fit$coefficients), dimnames(fit$coefficients))
  for (rate in which(coefficient_roles(fit$spec) == "rate")) {
    weightless <- fit$coefficients[, rate - 1] == 0
    idle[, rate] <- if (colnames(idle)[rate] %in% fit$common) all(weightless) else weightless
  }
  idle & is_estimated(fit)
}

# Names of estimated rates that could be swapped, changing only the start of the recursion.
# Two filters of one series commute. So do a rate and `beta1`, if feedback acts on no other series.
exchangeable_rates <- function(fit) {
  terms <- fit$spec$terms
  estimated <- any_estimated(fit$held)[terms$name]
  if (count_units(fit) == 1) terms$over[terms$over == "panel"] <- "self"
  series <- ifelse(terms$quantity == "covariate", sub("_weight$", "", terms$source), terms$source)
  series <- paste(terms$quantity, terms$over, series)
  acting <- (estimated | colSums(fit$coefficients[, terms$name, drop = FALSE] != 0) > 0) &
    !terms$quantity %in% c("decayed", "predictor")
  free <- which(acting & is_decayed(fit$spec) & c(estimated[-1], FALSE))
  keys <- paste(series, terms$lag)[free]
  duplicates <- free[keys %in% keys[duplicated(keys)]]
  alone <- length(free) > 0 && length(unique(series[acting])) == 1 && is_linear(fit$spec)
  with_feedback <- alone && isTRUE(estimated["beta1"])
  if (with_feedback) c(terms$name[free + 1], "beta1") else terms$name[duplicates + 1]
}

# Sentences on poorly identified rates. Each is named by its rate, or by "" if it is about several.
rate_notes <- function(fit) {
  if (!has_decay(fit$spec)) {
    return(NULL)
  }
  swapping <- exchangeable_rates(fit)
  say <- function(template, flags) {
    vapply(names(which(colSums(flags & !fit$status$degenerate) > 0)), function(rate) {
      units <- which(flags[, rate] & !fit$status$degenerate)
      where <- if (rate %in% fit$common) "" else for_units(fit$units, units, nrow(flags))
      sprintf(template, rate, where)
    }, "")
  }
  idle <- idle_rates(fit)
  capped <- idle & FALSE
  for (rate in names(which(coefficient_roles(fit$spec) == "rate"))) {
    capped[, rate] <- grepl(paste(rate, "at maximum"), fit$status$constraints, fixed = TRUE)
  }
  c(
    if (length(swapping) > 0) {
      sprintf(
        "The rates %s cannot be told apart: they act on one series, and could change places.",
        enumerate(swapping, quote = "`")
      )
    },
    say("The rate `%s` is not identified%s, since its weight is 0.", idle),
    say(
      "The rate `%s` is at its limit%s: it outlasts the sample, and its weight is arbitrary.",
      capped & !idle
    )
  )
}

# Warns of unidentified rates, unless the problem affects only some units.
warn_of_rates <- function(fit) {
  notes <- rate_notes(fit)
  of_all <- if (is.null(names(notes))) notes else notes[names(notes) %in% c("", fit$common)]
  if (length(of_all) > 0) {
    warn(
      "unidentified", "{paste(of_all, collapse = ' ')}",
      "Hold a rate with `fixed`, or leave out a term."
    )
  }
}
