test_that("a factor stays a factor, whatever its labels", {
  y <- draw_panel(300, 1)[, 1]
  for (labels in list(c(-1, 0, 1), c("5%", "10%", "20%"), c("0", "1", "2+"), c("NA", "EU", "AS"))) {
    g <- factor(rep(labels, 100))
    fit <- expect_silent(gab(y ~ g, link = "logit"))
    expect_near(fitted(fit), ave(y, g), 1e-6)
    for (new in list(g[1], as.character(g[1]))) {
      expect_near(predict(fit, list(g = new), h = 1), mean(y[g == g[1]]), 1e-6)
    }
  }
})

test_that("a forecast reads text as the fit did", {
  y <- draw_panel(300, 1)[, 1]
  d <- data.frame(y, code = c("01", "A", "X"), amount = c("1,5", "2,25", "0,5", "1.000,5"))
  labelled <- gab(y ~ code, d, link = "logit")
  expect_near(predict(labelled, data.frame(code = "01"), h = 1), mean(y[d$code == "01"]), 1e-6)
  fit <- suppressMessages(gab(y ~ amount, d, link = "logit"))
  at <- function(amount) predict(fit, data.frame(amount), h = 1)
  expect_equal(at("1,250"), at(1.25))
  expect_equal(at("1.250"), at(1250))
  expect_error(at(factor(2)), "a number in the sample", class = "gab_error_covariate")
})

test_that("a logical covariate stays one in a forecast", {
  d <- data.frame(y = draw_panel(100, 1)[, 1], flag = c(TRUE, FALSE))
  fit <- gab(y ~ flag, d)
  for (flag in list(TRUE, "true", 1)) {
    expect_near(predict(fit, list(flag = flag), h = 1), mean(d$y[d$flag]), 1e-6)
  }
  expect_error(predict(fit, list(flag = 2), h = 1), "logical", class = "gab_error_covariate")
})

test_that("numbers with no-break spaces, and counts with rounding error, are numbers", {
  text <- c("1\u00a0250,50", "\u22122\u202f000", "7")
  expect_equal(read_text(text, "x"), c(1250.5, -2000, 7))
  expect_equal(coef(poisar(rep(1:10, 10) * 0.1 * 10 ~ 1)), c(omega = 5.5))
  expect_equal(coef(gab(rep(c(0.1 * 3 / 0.3, 0.3 - 0.1 * 3), 5) ~ 1)), c(omega = 0.5))
  expect_error(poisar(c(1, 2.001, 3) ~ 1), "2.001", class = "gab_error_value")
})

test_that("labelled values are their numbers, and SPSS's missing codes are missing", {
  skip_if_not_installed("haven")
  y <- draw_panel(100, 1, c(0.4, 0, 0, 0))[, 1]
  x <- replace(noise(100, seed = 2), 1:9, c(-9, 97, 99))
  coded <- haven::labelled_spss(x, c(refused = -9), na_values = -9, na_range = c(97, 99))
  event <- haven::labelled_spss(replace(y, 10, 9), c(no = 0, yes = 1), na_values = 9)
  expected <- unname(coef(glm(y ~ x, binomial, subset = -(1:10))))
  d <- data.frame(event, coded)
  expect_near(coef(gab(event ~ coded, link = "logit")), expected, 1e-6)
  expect_near(coef(gab(event ~ coded, d, link = "logit")), expected, 1e-6)
  expect_near(coef(gab(d$event ~ d$coded, link = "logit")), expected, 1e-6)
})

test_that("integer64 is a number", {
  skip_if_not_installed("bit64")
  y <- draw_counts(100, 1)[, 1]
  size <- round(6e9 + 3e9 * noise(100))
  found <- poisar(bit64::as.integer64(y) ~ big, list(big = bit64::as.integer64(size)))
  expect_equal(loglik(found), loglik(poisar(y ~ size)))
})

test_that("d$x does not depend on another x", {
  d <- data.frame(y = draw_panel(60, 1)[, 1], x = noise(60))
  x <- c("1", "2", "oops")
  expect_equal(unname(coef(gab(d$y ~ d$x))), unname(coef(gab(y ~ x, d))))
})

test_that("a forecast asks only for the covariates that it reads", {
  d <- data.frame(y = draw_panel(100, 1)[, 1], x = noise(100), z = noise(100, seed = 2))
  fit <- gab(y ~ lag(x, 2), d, link = "logit")
  expected <- plogis(coef(fit)[[1]] + coef(fit)[[2]] * c(d$x[99:100], 5))
  expect_near(predict(fit, h = 2), expected[1:2], 1e-9)
  for (x in list(5, c(5, NA, NA))) expect_near(predict(fit, data.frame(x), h = 3), expected, 1e-9)
  expect_error(predict(fit, h = 3), "lacks `x`", class = "gab_error_newdata")
  expect_error(predict(fit, list(x = 5), h = 4), "for 1 period", class = "gab_error_newdata")
  both <- gab(y ~ lag(x, 1) + z, d, link = "logit")
  expect_near(predict(both, list(z = 0), h = 1), plogis(sum(coef(both) * c(1, d$x[100], 0))), 1e-9)
})

test_that("a covariate that never changed in a unit keeps its value", {
  d <- expand.grid(t = 1:30, id = 1:3)
  d$size <- c(1, 2, 4)[d$id]
  d$x <- noise(90)
  d$y <- c(draw_counts(30, 3))
  fit <- poisar(y ~ x + offset(log(size)), d, c("id", "t"), link = "log", common = TRUE)
  expected <- exp(coef(fit)[[1]]) * c(1, 2, 4)
  expect_near(predict(fit, list(x = 0), h = 1), expected, 1e-9)
  expect_near(predict(fit, data.frame(id = 3:1, t = 31, x = 0), h = 1), expected, 1e-9)
  resized <- data.frame(id = 1:3, t = 31, x = 0, size = 1)
  expect_near(predict(fit, resized, h = 1), rep(expected[1], 3), 1e-9)
})

test_that("a dated covariate is matched by date, whatever its columns", {
  skip_if_not_installed("xts")
  wide <- ts(cbind(a = noise(72), b = noise(72, seed = 2)), start = 2000, frequency = 12)
  y <- ts(draw_counts(48, 3), start = 2001, frequency = 12)
  expected <- unname(coef(poisar(y ~ unclass(wide)[13:60, ], common = TRUE)))
  days <- seq(as.Date("2000-01-01"), by = "month", length.out = 72)
  named <- `rownames<-`(matrix(wide, 72), format(days))
  long <- data.frame(id = rep(1:3, each = 48), month = days[13:60], y = c(y))
  for (x in list(wide, xts::xts(matrix(wide, 72), days), named[72:1, ])) {
    expect_equal(unname(coef(poisar(y ~ x, common = TRUE))), expected)
    expect_equal(unname(coef(poisar(y ~ x[, 1] + x[, 2], common = TRUE))), expected)
    expect_equal(unname(coef(poisar(y ~ x, long, c("id", "month"), common = TRUE))), expected)
  }
  early <- window(wide, end = c(2003, 12))
  expect_error(poisar(y ~ early, common = TRUE), "lacks 12 periods", class = "gab_error_mismatch")
})
