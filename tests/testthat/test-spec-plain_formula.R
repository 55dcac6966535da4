d <- data.frame(id = rep(1:4, each = 40), t = 1:40, y = c(draw_counts(40, 4)), x = noise(160))
d$z <- exp(noise(160, seed = 2))
pooled <- function(formula, data = d) poisar(formula, data, c("id", "t"), "log", common = TRUE)
expect_glm <- function(formula, data = d) {
  peer <- glm(formula, poisson, data[!names(data) %in% c("id", "t")], epsilon = 1e-12)
  testthat::expect_equal(unname(coef(pooled(formula, data))), unname(coef(peer)), tolerance = 1e-6)
}

test_that("a dot is the other columns, without the index or the dates", {
  for (formula in c(y ~ ., y ~ .^2, y ~ . - z + I(x^2))) expect_glm(formula)
  expect_equal(labels(terms(pooled(y ~ own(1) + .))), c("own(1)", "x", "z"))
  series <- data.frame(day = as.Date("2020-01-01") + 1:40, d[1:40, c("y", "x")])
  expect_named(coef(poisar(y ~ ., series, link = "log")), c("omega", "x"))
  expect_error(poisar(d$y ~ .), "`data`", class = "gab_error_term")
})

test_that("a covariate may find its variable by itself, and a forecast then needs that variable", {
  name <- "z"
  x <- "not the column"
  for (formula in c(y ~ get("x"), y ~ log(get(name)) + eval(quote(x)))) expect_glm(formula)
  fit <- pooled(y ~ get(name), d[d$t <= 30, ])
  later <- d[d$t > 30, ]
  expect_equal(predict(fit, later, shape = "long"), exp(coef(fit)[[1]] + coef(fit)[[2]] * later$z))
  expect_error(predict(fit, h = 1), "`z`", class = "gab_error_newdata")
})

test_that("a Formula is a formula", {
  skip_if_not_installed("Formula")
  expect_equal(coef(pooled(Formula::Formula(y ~ own(1) + x))), coef(pooled(y ~ own(1) + x)))
})

test_that("data may have matrix and list columns, used or not", {
  d$m <- cbind(a = d$x, b = d$z)
  d$notes <- as.list(d$x)
  for (formula in c(y ~ x, y ~ m, y ~ m[, 2])) expect_glm(formula, d)
})

test_that("an infinite covariate is an error only where the likelihood reads it", {
  d$z[c(1, 80)] <- 0
  refused <- function(formula, place) {
    expect_error(pooled(formula, d), place, class = "gab_error_value")
  }
  refused(y ~ log(z), "-Inf, for 1 in period 1")
  refused(y ~ own(1) + log(z), "for 2 in period 40")
  refused(y ~ lag(log(z), 1), "for 1 in period 1")
  refused(y ~ log(trend() - 1), "period 1")
  d$x[80] <- NA
  missing <- transform(d, z = replace(z, z == 0, NA))
  formula <- y ~ own(1) + x + offset(log(z))
  expect_equal(coef(quietly(pooled(formula, d))), coef(quietly(pooled(formula, missing))))
  d$y[c(1, 80)] <- NA
  expect_glm(y ~ offset(log(z)), d)
})

test_that("a covariate that runs across units is known by its behaviour", {
  smooth <- function(x) as.numeric(stats::filter(x, 0.5, "recursive"))
  for (formula in c(y ~ cumsum(x), y ~ smooth(x), y ~ lag(I(x - c(0, head(x, -1))), 2))) {
    expect_warning(pooled(formula), "across units", class = "gab_warning_covariate")
  }
  expect_silent(pooled(y ~ ave(x, id, FUN = cumsum) + scale(z) + poly(x, 2) + rank(z) + cut(x, 3)))
  expect_silent(pooled(y ~ cross_mean(x) + I(z * trend()) + jitter(x)))
  expect_warning(pooled(y ~ ave(x, id, FUN = cumsum), d[160:1, ]), "time order")
  by_period <- noise(40)
  expect_silent(poisar(matrix(d$y, 40) ~ cumsum(by_period), link = "log", common = TRUE))
})
