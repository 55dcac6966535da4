# What a fit can and cannot learn of the rates of its `decay()` terms.

#' Hold at zero each rate whose weight is held at zero
#'
#' @inheritParams plan_search
#' @return A matrix like `request$held`.
#' @noRd
hold_idle_rates <- function(spec, request) {
  held <- request$held
  for (rate in which(spec$terms$quantity == "decayed") + 1) {
    idle <- held[, rate - 1] %in% 0
    if (colnames(held)[rate] %in% request$common) idle[] <- all(idle)
    held[idle & is.na(held[, rate]), rate] <- 0
  }
  held
}

#' Which estimated rates have no effect, since their weights are zero?
#'
#' @param fit A fit.
#' @return A logical matrix like the fit's coefficients.
#' @noRd
idle_rates <- function(fit) {
  idle <- array(FALSE, dim(fit$coefficients), dimnames(fit$coefficients))
  for (rate in which(coefficient_roles(fit$spec) == "rate")) {
    weightless <- fit$coefficients[, rate - 1] == 0
    idle[, rate] <- if (colnames(idle)[rate] %in% fit$common) all(weightless) else weightless
  }
  idle & is_estimated(fit)
}

#' Estimated rates that could change places, and leave the model as it is but for its start
#'
#' Two filters of one series commute. So do a rate and `beta1`, if feedback acts on nothing else.
#'
#' @inheritParams idle_rates
#' @return A character vector of coefficients.
#' @noRd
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
  twins <- free[keys %in% keys[duplicated(keys)]]
  alone <- length(free) > 0 && length(unique(series[acting])) == 1 && is_linear(fit$spec)
  with_feedback <- alone && isTRUE(estimated["beta1"])
  if (with_feedback) c(terms$name[free + 1], "beta1") else terms$name[twins + 1]
}

#' @inheritParams idle_rates
#' @return A character vector of sentences, named by the rate that each is about, or `""`.
#' @noRd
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

#' Warn of the rates that are not identified, but for those of only some units
#'
#' @inheritParams idle_rates
#' @noRd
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
