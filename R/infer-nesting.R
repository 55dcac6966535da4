# Nested fits: their common sample, and the coefficients that only the smaller fit fixes.

# A one-line description of a fit, for the heading of a test table.
describe_nested <- function(fit) {
  estimated <- (colSums(is_estimated(fit)) > 0)[is_shown(fit)]
  common <- intersect(fit$common, names(which(estimated)))
  toString(c(
    deparse1(fit$formula), if (fit$spec$family == "negbin") "negative binomial",
    if (count_units(fit) > 1 && length(common) > 0) paste("common", enumerate(common)),
    if (!all(estimated)) paste("held", enumerate(names(which(!estimated))))
  ))
}

# Refit a list of fits where needed, so that all their likelihoods cover the same observations.
common_sample <- function(fits) {
  for (fit in Filter(function(x) inherits(x, "gab_fit"), fits)) check_model(fit, "object")
  check_same_outcomes(fits)
  held_rows <- max(vapply(fits, function(fit) count_held_rows(fit$spec), 0L))
  masks <- drop_null(lapply(fits, function(fit) fit$panel$unscored))
  unscored <- if (length(masks) > 0) fold_series(unique(masks), fits[[1]]$panel$y, pmax)
  lapply(fits, function(fit) {
    if (count_held_rows(fit$spec) == held_rows && identical(fit$panel$unscored, unscored)) {
      return(fit)
    }
    fit$spec$held_rows <- held_rows
    fit$panel["unscored"] <- list(unscored)
    refit <- fit_panel(fit$spec, fit$panel, restarted(fit), fit$level)
    kept <- c("spec", "coefficients", "common", "held", "status")
    replace(fit, kept, refit[kept])
  })
}

check_same_outcomes <- function(fits) {
  if (length(fits) < 2 || !all(vapply(fits, inherits, NA, "gab_fit"))) {
    abort("argument", "A likelihood ratio test needs two or more fits from `gab()` or `poisar()`.")
  }
  stored_alike <- length(unique(lapply(fits, function(fit) fit$panel$y))) == 1
  samples <- lapply(fits, function(fit) {
    y <- if (!stored_alike) outcome_matrix(fit$panel) + 0
    list(is_binary(fit), is_absorbing(fit$spec), fit$spec[c("link", "init")], y)
  })
  if (length(unique(samples)) > 1) {
    abort("nested", "The fits must have the same outcomes, link, `init` and `absorbing`.")
  }
}

check_nested <- function(small, large) {
  null <- null_values(small, large)
  fixed <- for_each_unit(large$held, nrow(null))
  labels <- names_within(small, large)
  extra <- setdiff(labels, colnames(null))
  by_unit <- labels[any_estimated(small$held) & !colnames(small$held) %in% small$common]
  faults <- c(
    extra, intersect(by_unit, large$common),
    colnames(null)[colSums(!is.na(fixed) & (is.na(null) | null != fixed)) > 0]
  )
  if (length(faults) > 0 || count_estimates(small) == count_estimates(large)) {
    abort(
      "nested",
      "The fits are not nested{if (length(faults) > 0) paste(': the smaller is freer in', \\
       enumerate(faults, quote = '`')) else ', or are the same'}. Compare them with `AIC()`."
    )
  }
  if (sum(large$status$loglik) < sum(small$status$loglik) - 1e-4) {
    warn(
      "nested",
      "The larger fit has the lower likelihood: it is on a lower peak, or the fits are not nested."
    )
  }
}

# The larger fit, with its coefficients set to those of the smaller fit and to zero elsewhere.
embed_fit <- function(small, large) {
  large$coefficients[] <- 0
  large$coefficients[, names_within(small, large)] <- small$coefficients
  large
}

# A units-by-coefficients matrix of the values at which the smaller fit fixes the larger fit's
# coefficients, with NA where the smaller fit estimates them.
null_values <- function(small, large) {
  values <- 0 * large$coefficients
  labels <- names_within(small, large)
  shared <- labels %in% colnames(values)
  values[, labels[shared]] <- for_each_unit(small$held, nrow(values))[, shared]
  values
}

# The larger fit's names for the smaller fit's coefficients. A plain term matches the weight of a
# decay term, since it is that term with a rate of 0.
names_within <- function(small, large) {
  labels <- colnames(small$held)
  weights <- paste0(labels, "_weight")
  known <- setdiff(large$spec$terms$name[is_decayed(large$spec)], labels)
  ifelse(!labels %in% colnames(large$held) & weights %in% known, weights, labels)
}
