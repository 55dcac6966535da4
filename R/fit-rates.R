# Identification of the rates of `decay()` terms.

# Returns `request$fixed`, with a rate fixed at zero wherever its weight is fixed at zero.
fix_unidentified_rates <- function(spec, request) {
  fixed <- request$fixed
  for (rate in which(spec$table$role == "rate")) {
    zero <- fixed[, weight_positions(spec)[rate]] %in% 0
    if (request$common[rate]) zero[] <- all(zero)
    fixed[zero & is.na(fixed[, rate]), rate] <- 0
  }
  fixed
}

# A units-by-coefficients logical matrix of the estimated rates whose weights are zero.
zero_weight_rates <- function(fit) {
  unidentified <- array(FALSE, dim(fit$coefficients), dimnames(fit$coefficients))
  for (rate in which(coefficient_roles(fit$spec) == "rate")) {
    weightless <- fit$coefficients[, weight_positions(fit$spec)[rate]] == 0
    unidentified[, rate] <- if (is_common(fit)[rate]) all(weightless) else weightless
  }
  unidentified & is_estimated(fit)
}

# Names of estimated rates that could be swapped, changing only the start of the recursion.
# Two filters of one series commute. So do a rate and `beta1`, if feedback acts on no other series.
exchangeable_rates <- function(fit) {
  spec <- fit$spec
  table <- spec$table
  estimated <- any_estimated(fit$fixed)
  over <- replace(table$over, table$over == "panel" & count_units(fit) == 1, "self")
  series <- paste(table$quantity, over, ifelse(table$role == "covariate", table$term, table$source))
  acting <- (estimated | colSums(fit$coefficients != 0) > 0) &
    table$role %in% c("dynamic", "covariate", "product")
  free <- which(acting & estimated[rate_positions(spec)])
  keys <- paste(series, table$lag)[free]
  feedback <- estimated & table$role == "feedback" & table$lag == 1
  alone <- length(free) > 0 && length(unique(series[acting])) == 1 && is_linear(spec)
  if (alone && any(feedback)) {
    return(c(table$rate[free], table$name[feedback]))
  }
  table$rate[free[keys %in% keys[duplicated(keys)]]]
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
      where <- if (rate %in% shown_common(fit)) "" else for_units(fit$units, units, nrow(flags))
      sprintf(template, rate, where)
    }, "")
  }
  unidentified <- zero_weight_rates(fit)
  at_maximum <- for_each_unit(fit$binding$bounds, count_units(fit)) > 0
  capped <- !unidentified & at_maximum & fit$spec$table$role[col(unidentified)] == "rate"
  c(
    if (length(swapping) > 0) {
      sprintf(
        "The rates %s cannot be told apart: they act on the same series, so they could be swapped.",
        enumerate(swapping, quote = "`")
      )
    },
    say("The rate `%s` is not identified%s, since its weight is 0.", unidentified),
    say(
      paste(
        "The rate `%s` is at its limit%s: the effect hardly fades within the sample,",
        "so its weight is arbitrary."
      ),
      capped
    )
  )
}

# Warns of unidentified rates, unless the problem affects only some units.
warn_of_rates <- function(fit) {
  notes <- rate_notes(fit)
  of_all <- if (is.null(names(notes))) notes else notes[names(notes) %in% c("", shown_common(fit))]
  if (length(of_all) > 0) {
    warn(
      "unidentified", "{paste(of_all, collapse = ' ')}",
      "Set a rate with `fixed`, or remove a term from the formula."
    )
  }
}
