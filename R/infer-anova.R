#' Likelihood ratio tests of nested fits
#'
#' Tests each fit against the next larger one. Fits with shorter lags have more terms in their
#' likelihood, so they are first fitted again on the rows that all have.
#'
#' By default the p-value is chi-squared only where that is known to hold. It comes from a
#' parametric bootstrap of the smaller fit, and the heading says why, when
#' * the smaller model lies on the boundary of the larger, as when a term is dropped whose
#'   coefficient cannot be negative;
#' * the larger estimates feedback that the smaller leaves unidentified, or nearly so: its standard
#'   error there is over a tenth of `1 - beta^2`, or it has several lags;
#' * the smaller drops a coefficient of a nonlinear term, which may leave another unidentified;
#' * there are few events for the number of coefficients, or [short series][gab()] with their own
#'   `omega` bias the common ones;
#' * the fits have feedback and start at different levels; or
#' * units share a shock.
#'
#' The bootstrap leaves out any feedback of the smaller fit that is no more than noise would give.
#' Where units are on a constraint, in a short panel or with rates of their own, the larger of the
#' two p-values is given.
#' Neither p-value holds for Poisson fits to counts that are overdispersed, and a warning says so.
#'
#' @param object,... Two or more nested fits of the same outcomes, in any order.
#' @param method A string: `"auto"` chooses as above; `"chisq"` and `"bootstrap"` do not.
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel].
#' @inheritParams simulate.gab_model
#' @return A table of class `anova`, smallest model first, with each one's number of `Estimates`,
#'   `logLik` and `AIC`; and against the one before, `Df`, the statistic `LR` and `Pr(>LR)`.
#' @examples
#' y <- sp100[1:1000, 1:10]
#' full <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' anova(update(full, . ~ . - own(1)), full, nsim = 99, seed = 1)
#' @export
anova.gab_fit <- function(object, ..., method = c("auto", "chisq", "bootstrap"), nsim = 499,
                          seed = NULL) {
  method <- check_choice(method)
  nsim <- check_count(nsim)
  fits <- common_sample(list(object, ...))
  fits <- fits[order(vapply(fits, count_estimates, 0))]
  loglik <- vapply(fits, function(fit) sum(fit$status$loglik), 0)
  size <- vapply(fits, count_estimates, 0)
  warn_if_overdispersed(fits)
  tests <- with_seed(seed, Map(test_nested, fits[-length(fits)], fits[-1], method, nsim))
  table <- data.frame(
    Estimates = size, logLik = loglik, AIC = 2 * size - 2 * loglik, Df = c(NA, diff(size)),
    LR = c(NA, pmax(2 * diff(loglik), 0)), "Pr(>LR)" = c(NA, vapply(tests, `[[`, 0, "p")),
    check.names = FALSE
  )
  heading <- c(
    sprintf("Likelihood ratio tests, on %s\n", count_of(nobs(fits[[1]]), "observation")),
    sprintf("Model %d: %s", seq_along(fits), vapply(fits, describe_nested, "")),
    sprintf(
      "Test of %d against %d: %s", seq_along(tests), seq_along(tests) + 1,
      vapply(tests, `[[`, "", "how")
    ),
    ""
  )
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

#' @param fit A fit.
#' @noRd
describe_nested <- function(fit) {
  estimated <- (colSums(is_estimated(fit)) > 0)[is_shown(fit)]
  common <- intersect(fit$common, names(which(estimated)))
  toString(c(
    deparse1(fit$formula), if (fit$spec$family == "negbin") "negative binomial",
    if (count_units(fit) > 1 && length(common) > 0) paste("common", enumerate(common)),
    if (!all(estimated)) paste("held", enumerate(names(which(!estimated))))
  ))
}

#' Fits of the same outcomes, fitted again where needed so that their likelihoods have the same
#' terms
#'
#' @param fits A list.
#' @noRd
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

#' @inheritParams common_sample
#' @noRd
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

#' @param small,large Fits on a common sample.
#' @inheritParams anova.gab_fit
#' @return A list of the p-value `p`, and `how` it was found.
#' @noRd
test_nested <- function(small, large, method, nsim) {
  check_nested(small, large)
  statistic <- 2 * (sum(large$status$loglik) - sum(small$status$loglik))
  reason <- irregularity(small, large)
  df <- count_estimates(large) - count_estimates(small)
  chisq <- stats::pchisq(statistic, df, lower.tail = FALSE)
  if (method == "chisq" || (method == "auto" && is.null(reason))) {
    return(list(p = chisq, how = "chi-squared"))
  }
  shocks <- c("rho", "rho_dynamics")
  if (large$rho > small$rho) small[shocks] <- list(large$rho, large$rho_dynamics)
  logliks <- bootstrap(without_chance_feedback(small), list(small, large), nsim, NULL)
  p <- (1 + sum(2 * (logliks[2, ] - logliks[1, ]) >= statistic - 1e-6)) / (1 + ncol(logliks))
  how <- c(sprintf("bootstrap of %s", count_of(ncol(logliks), "replicate")), reason)
  if (method == "auto" && chisq > p && pins_replicates(small)) {
    return(list(p = chisq, how = paste("chi-squared, being above a", toString(how))))
  }
  list(p = p, how = toString(how))
}

#' Do noisy intercepts, or units' own rates, put more of the replicates' units on a constraint than
#' the truth would?
#'
#' They then hold the tested coefficients back, and the bootstrap's statistics are too small.
#'
#' @param fit A fit.
#' @noRd
pins_replicates <- function(fit) {
  own <- any_estimated(fit$held) & !colnames(fit$held) %in% fit$common
  noisy <- any(own & coefficient_roles(fit$spec) == "rate") || intercept_bias(fit) > notable_bias
  noisy && any(grepl("mean > 0|sum < 1", fit$status$constraints))
}

#' The null to simulate from: a fit, but without the feedback that noise alone could have given it
#'
#' The best of many chance peaks looks better identified than the truth is, and replicates drawn
#' from it would have statistics that are too small. Each such peak gains about 2 in log-likelihood,
#' and seldom 6.
#'
#' @param fit A fit.
#' @noRd
without_chance_feedback <- function(fit) {
  feedback <- coefficient_roles(fit$spec) == "feedback"
  free <- is_estimated(fit) & feedback[col(fit$coefficients)]
  request <- replace(request_of(fit), "start", list(NULL))
  request$held[, feedback][is.na(request$held[, feedback])] <- 0
  plain <- if (any(free)) {
    tryCatch(
      suppressMessages(fit_panel(fit$spec, fit$panel, request, fit$level)),
      gab_error = function(error) NULL
    )
  }
  if (is.null(plain)) {
    return(fit)
  }
  gain <- fit$status$loglik - plain$status$loglik
  tied <- !is_separable(fit$spec) || any(is_estimated(fit)[1, fit$common])
  chance <- if (tied) sum(gain) < 4 + 2 * sum(flatten(fit, free)) else gain < 4 + 2 * rowSums(free)
  fit$coefficients[chance, ] <- plain$coefficients[chance, ]
  fit
}

#' @inheritParams test_nested
#' @noRd
check_nested <- function(small, large) {
  null <- null_values(small, large)
  held <- for_each_unit(large$held, nrow(null))
  labels <- names_within(small, large)
  extra <- setdiff(labels, colnames(null))
  by_unit <- labels[any_estimated(small$held) & !colnames(small$held) %in% small$common]
  faults <- c(
    extra, intersect(by_unit, large$common),
    colnames(null)[colSums(!is.na(held) & (is.na(null) | null != held)) > 0]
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
