y <- draw_panel(60, 4)
rows <- data.frame(id = c(col(y)), t = c(row(y)), y = c(y), region = c(col(y)) %% 2, country = "A")
rows$branch <- replace(rows$region, 30, NA)

test_that("clusters that cannot be used are refused", {
  fit <- gab(y ~ own(1), rows, c("id", "t"), common = TRUE)
  coupled <- gab(y ~ own(1) + cross(1, of = "p"), rows, c("id", "t"), common = TRUE)
  separate <- gab(y ~ own(1))
  random <- gab(y ~ 1, rows, c("id", "t"), "logit", random = "omega")
  expect_snapshot({
    show_conditions(vcov(fit, type = "fisher", cluster = "unit"))
    show_conditions(vcov(fit, cluster = y ~ region))
    show_conditions(vcov(fit, cluster = ~branch))
    show_conditions(vcov(separate, cluster = ~region))
    show_conditions(vcov(fit, cluster = ~country))
    show_conditions(vcov(separate, cluster = "unit"))
    show_conditions(vcov(coupled, cluster = ~ I(t %/% 2)))
    show_conditions(vcov(random, cluster = "period"))
    show_conditions(vcov(random, cluster = ~t))
  })
})

test_that("few clusters get a warning", {
  long <- gab(y ~ own(1), common = TRUE)
  small <- gab(y[1:15, ] ~ own(1), common = TRUE)
  expect_snapshot({
    show_conditions(vcov(long, cluster = "unit"))
    show_conditions(vcov(small, type = "robust"))
  })
})

test_that("with a common shock and few periods, the advice leads to the bootstrap", {
  risk <- rep(c(0.1, 0.7, 0.2, 0.6), 4)
  together <- 0 + (noise(16, 30) < 2 * risk - 1)
  fit <- gab(together ~ 1, common = TRUE, shocks = "common")
  expect_snapshot({
    writeLines(summary(fit)$notes)
    show_conditions(vcov(fit, type = "robust"))
  })
})

test_that("a missing standard error is explained", {
  x <- y[, 1] - 0.5 + noise(60) / 10
  alternating <- rep(c(1, 6), 30)
  degenerate <- quietly(gab(cbind(y, u5 = 0) ~ 1))
  separated <- quietly(gab(y[, 1] ~ x, link = "logit"))
  weightless <- quietly(poisar(alternating ~ decay(own(1)), fixed = c(omega = 20)))
  mixed <- poisar(draw_counts(60, 4) ~ own(1), by_unit = "omega")
  chequered <- gab(outer(1:20, 1:20, `+`) %% 2 ~ 1, common = TRUE)
  expect_snapshot({
    show_conditions(vcov(degenerate))
    show_conditions(vcov(separated))
    show_conditions(vcov(weightless))
    show_conditions(vcov(mixed, cluster = "unit"))
    show_conditions(vcov(chequered, cluster = "both"))
  })
})

test_that("a covariance matrix that is too large is refused", {
  fit <- quietly(poisar(draw_counts(3, 10001) ~ 1))
  expect_snapshot({
    show_conditions(vcov(fit))
  })
})

test_that("fitted values in long shape say what they need", {
  fit <- gab(y ~ own(1), rows, c("id", "t"), common = TRUE)
  old <- fit
  old$panel$cells <- old$panel$variables <- NULL
  expect_snapshot({
    show_conditions(fitted(fit, units = 1, shape = "long"))
    show_conditions(fitted(old, shape = "long"))
  })
})

test_that("a method that ignores a bias correction says so", {
  fit <- quietly(poisar(draw_counts(15, 10) ~ own(1), by_unit = "omega"))
  corrected <- quietly(bias_correct(fit, nsim = 10, seed = 1))
  expect_snapshot({
    show_conditions(drop1(corrected))
  })
})
