#' Drop each term in turn
#'
#' Fits the model without each of its terms, on the same rows, and tests it against the whole as
#' [anova()][anova.gab_fit()] does. As in [update()][update.gab_fit()], the formula's variables are
#' looked up where `drop1()` is called.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param scope A formula or a character vector: the terms to drop. By default, all but those in a
#'   product.
#' @param test A string, as in `anova()`; or `"none"`.
#' @inheritParams anova.gab_fit
#' @inheritParams vcov.gab_fit
#' @return A table of class `anova`, with the columns of `anova()` and a row for the whole model,
#'   `<none>`, and for each term.
#' @examples
#' fit <- gab(sp100[1:1000, 1:10] ~ own(1) + own(2) + cross(1), link = "logit", common = TRUE)
#' drop1(fit, test = "wald", type = "robust")
#' @export
drop1.gab_fit <- function(object, scope, test = c("lr", "wald", "score"), ...,
                          method = c("auto", "chisq", "bootstrap"), nsim = 499, seed = NULL,
                          type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                          cluster = c("period", "unit", "both")) {
  check_dots_harmless(...)
  object <- check_model(object)
  untested <- identical(test, "none")
  plan <- plan_test(
    if (untested) "lr" else test, if (untested) "chisq" else check_choice(method), nsim,
    choose_errors(type, bread, cluster)
  )
  labels <- if (missing(scope)) stats::drop.scope(terms(object)) else term_labels(object, scope)
  env <- parent.frame()
  fits <- lapply(labels, function(label) refit_formula(object, dropping(label, env), env))
  fits <- if (length(fits) > 0) common_sample(c(list(object), fits)) else list(object)
  if (!untested && plan$errors$type != "robust") warn_if_overdispersed(list(NULL, object))
  tests <- with_seed(seed, lapply(fits[-1], test_dropped, fits[[1]], plan))
  hows <- if (!untested) sprintf("Test of %s: %s", labels, vapply(tests, `[[`, "", "how"))
  table <- test_table(fits, tests, plan, c(paste("Model:", describe_nested(object)), hows))
  rownames(table) <- c("<none>", labels)
  if (untested) table[5:6] <- NULL
  table
}

# `test_nested()`, but with an NA result if the fits are not nested. That happens when the dropped
# term has no estimated coefficient, or when dropping it changes the rest of the model.
test_dropped <- function(small, large, plan) {
  tryCatch(test_nested(small, large, plan), gab_error_nested = function(error) {
    warn("nested", "A term has no test. {conditionMessage(error)}")
    df <- count_estimates(large) - count_estimates(small)
    list(statistic = NA_real_, df = df, p = NA_real_, how = "none, as the fits are not nested")
  })
}

# The labels of some of a fit's terms, which are given as a formula, labels or positions.
term_labels <- function(fit, terms) {
  labels <- labels(stats::terms(fit))
  if (is_formula(terms)) terms <- labels(stats::terms(stats::update.formula(fit$formula, terms)))
  found <- match(terms, if (is.numeric(terms)) seq_along(labels) else labels)
  if (anyNA(found)) {
    abort(
      "argument", "The model has no term {enumerate(terms[is.na(found)], quote = '`')}.",
      "Its terms are {enumerate(labels, 20, '`')}."
    )
  }
  labels[found]
}

# The formula `. ~ . - a - b`, which makes `update()` drop the terms in `labels`.
dropping <- function(labels, env) {
  stats::as.formula(paste(c(". ~ .", labels), collapse = " - "), env)
}
