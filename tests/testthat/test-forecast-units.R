# The distribution of a Poisson count with the mean a + b * y, mixed over a distribution of y.
next_law <- function(law, a, b) {
  c(outer(0:150, 0:150, function(k, y) dpois(k, a + b * y)) %*% law)
}

test_that("quantiles and probabilities are the family's at one step, and the chain's further on", {
  fit <- poisar(c(3, 5, 12) ~ own(1), fixed = c(omega = 2, alpha1 = 0.6))
  laws <- Reduce(function(law, step) next_law(law, 2, 0.6), 1:3, 0:150 == 12, accumulate = TRUE)[-1]
  probs <- c(0.1, 0.6, 0.95)
  expected <- vapply(laws, function(law) findInterval(probs, cumsum(law)), integer(3))
  found <- predict(fit, h = 3, type = "quantile", probs = probs, nsim = 40000, seed = 1)
  expect_equal(as.data.frame(found), ignore_attr = TRUE, data.frame(
    time = rep(4:6, each = 3), horizon = rep(1:3, each = 3), unit = "1", quantile_level = probs,
    predicted = c(expected)
  ))
  tails <- predict(fit, h = 3, type = "probability", at_least = 9, nsim = 40000, seed = 1)
  expect_equal(tails[1], ppois(8, 9.2, lower.tail = FALSE))
  expect_near(tails, vapply(laws, function(law) sum(law[-(1:9)]), 0), 0.008)
})

test_that("a distribution is exact until a lag reaches an unknown outcome", {
  theta <- c(omega = 2, alpha3 = 0.5, dispersion = 0.3)
  fit <- poisar(c(1, 4, 10, 20) ~ own(3), family = "negbin", fixed = theta)
  withr::local_seed(1)
  before <- .Random.seed
  found <- predict(fit, h = 3, type = "quantile", probs = 0.99)
  expect_equal(found$predicted, qnbinom(0.99, 1 / 0.3, mu = c(4, 7, 12)))
  expect_identical(.Random.seed, before)
})

test_that("the chance of a first event is exact if units do not interact", {
  y <- rbind(c(a = 0, b = 1), c(1, 0))
  fit <- gab(y ~ own(1), link = "logit", fixed = c(omega = -2, alpha1 = 1.5))
  found <- predict(fit, h = 4, type = "probability", cumulative = TRUE, nsim = 1)
  expect_equal(unname(found), 1 - outer(plogis(2)^(0:3), plogis(c(0.5, 2))))
})

test_that("all outputs of one seed come from the paths that simulate() gives", {
  y <- draw_counts(60, 4, size = 3)
  fit <- poisar(y ~ own(1) + cross(1), NULL, NULL, "log", "negbin", TRUE, shocks = "common")
  ahead <- function(...) predict(fit, h = 3, nsim = 300, seed = 5, ...)
  paths <- simulate(fit, 300, seed = 5, h = 3)
  last <- vapply(paths, function(path) path$y[3, ], numeric(4))
  sums <- vapply(paths, function(path) colSums(path$y), numeric(4))
  expect_equal(ahead()[3, ], rowMeans(vapply(paths, function(path) path$mean[3, ], numeric(4))))
  expect_equal(ahead(type = "probability", at_least = 4)[3, ], rowMeans(last >= 4))
  by_then <- function(...) ahead(cumulative = TRUE, ...)
  expect_equal(by_then(type = "probability", at_least = 9)[3, ], rowMeans(sums >= 9))
  upper <- function(x) unname(apply(x, 1, quantile, 0.9, type = 1))
  expect_equal(ahead(type = "quantile", probs = 0.9)$predicted[9:12], upper(last))
  expect_equal(by_then(type = "quantile", probs = 0.9)$predicted[9:12], upper(sums))
  totals <- ahead(type = "total", level = 0.8, by = c(2, 10, 2, 10))
  expect_equal(totals$group[5:6], c("2", "10"))
  expect_equal(totals$upper[5:6], upper(rowsum(last, c(1, 2, 1, 2))))
})

test_that("the batches of many paths add up to the same distributions", {
  model <- poisar_model(~ own(1), c(omega = 1, alpha1 = 0.5), 400)
  paths <- simulate(model, 3000, seed = 1, h = 2)
  expected <- rowMeans(vapply(paths, function(path) path$y[2, ] >= 3, logical(400)))
  found <- predict(model, h = 2, type = "probability", at_least = 3, nsim = 3000, seed = 1)
  expect_equal(found[2, ], expected)
})

test_that("quantiles cover at their levels at horizons 1 to 4", {
  y <- draw_counts(104, 1500, c(15, 0.4, 0.3), size = 10)
  fit <- quietly(poisar(y[1:100, ] ~ own(1) + feedback(1), family = "negbin", common = TRUE))
  q <- predict(fit, h = 4, type = "quantile", probs = c(0.1, 0.5, 0.9), nsim = 400, seed = 1)
  observed <- y[cbind(q$time, match(q$unit, colnames(y)))]
  below <- (observed < q$predicted) / 2 + (observed <= q$predicted) / 2
  shares <- tapply(below, q[c("quantile_level", "horizon")], mean)
  expect_near((shares - c(0.1, 0.5, 0.9)) / sqrt(c(0.09, 0.25, 0.09) / 1500), numeric(12), 3.5)
})

test_that("without `h`, each row has its one-step quantiles and probabilities", {
  book <- draw_loans(60, 12)
  book$n <- draw_counts(nrow(book), 1)[, 1]
  fit <- poisar(n ~ x, book, c("loan", "month"), "log", common = TRUE)
  means <- fitted(fit, shape = "long")
  tails <- predict(fit, type = "probability", at_least = 2, shape = "long")
  expect_equal(tails, 1 - ppois(1, means))
  q <- predict(fit, type = "quantile", probs = 0.8)
  expect_equal(q$predicted, qpois(0.8, means)[order(book$month, book$loan)])
  totals <- predict(fit, type = "total", by = sector)
  expect_equal(totals$mean, c(tapply(means, book[c("sector", "month")], sum, default = 0)))
})

test_that("the groups of a total are found as those of cross() are", {
  book <- draw_loans(300, 20)
  fit <- gab(default ~ ltv, book, c("loan", "month"), "logit", TRUE, absorbing = TRUE)
  open <- book[book$month == 20 & book$default == 0, ]
  expected <- unname(c(rowsum(plogis(coef(fit)[[1]] + coef(fit)[[2]] * open$ltv), open$sector)))
  means <- function(...) predict(fit, h = 1, type = "total", ...)$mean
  expect_equal(means(by = sector), expected)
  expect_equal(means(by = "sector"), expected)
  expect_equal(means(by = book$sector), expected)
  named <- setNames(open$sector, open$loan)
  expect_equal(means(by = named, units = rev(names(named))), expected)
  future <- transform(open, month = 21, default = NA, g = sector)
  expect_equal(means(newdata = future, by = g), expected)
  expect_error(means(by = 1:3), "`by`", class = "gab_error_groups")
  expect_error(means(by = nowhere), "nowhere", class = "gab_error_groups")
})

test_that("arguments that a type would ignore are not ignored in silence", {
  fit <- poisar(draw_counts(30, 2) ~ own(1), common = TRUE)
  expect_warning(predict(fit, h = 1, at_least = 2), "probability", class = "gab_warning_argument")
  refused <- function(pattern, ...) {
    expect_error(predict(fit, ...), pattern, class = "gab_error_argument")
  }
  refused("`probs`", h = 1, probs = 0.5)
  refused("`probs`", h = 1, type = "quantile", probs = c(0.5, 1))
  refused("`by`", h = 1, by = 1:2)
  refused("`at_least`", h = 1, type = "probability", at_least = 1:2)
  refused("`h`", units = "u1")
  refused("u9", h = 1, units = "u9")
  expect_error(simulate(fit, h = 2, n = 2), "`n`", class = "gab_error_argument")
})
