test_that("every stock reaches its reference maximum, with and without own()", {
  cases <- list(
    list(train ~ own(1) + cross(1) + feedback(1), "sp100-maxima.csv", -49288.412),
    list(train ~ cross(1) + feedback(1), "sp100-maxima-no-own.csv", -49629.521)
  )
  for (case in cases) {
    fit <- gab(case[[1]])
    reference <- read.csv(test_path("fixtures", case[[2]]), row.names = 1)
    expect_near(fit$status$loglik, reference$loglik, 1e-3)
    expect_near(coef(fit, matrix = TRUE), as.matrix(reference[-ncol(reference)]), 1e-3)
    expect_near(loglik(fit), case[[3]], 1e-3)
    expect_true(all(fit$status$converged))
  }
})

test_that("each unit reports its constraints, and a mere drift", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1))
  expect_equal(sum(nzchar(fit$status$constraints)), 42)
  expect_equal(fit$status$constraints[colnames(train) == "AIG"], "omega at minimum, sum < 1")
  theta <- coef(fit, matrix = TRUE)
  expect_true(all(theta[, 1] >= 1e-8, theta >= 0, rowSums(theta) <= 1 - 1e-8 + 1e-13))
  expect_equal(colnames(train)[gab(train ~ cross(1) + feedback(1))$status$drift], "AAPL")
})

test_that("the paper's forecast comparison is reproduced", {
  fit <- gab(train ~ own(1) + cross(1) + feedback(1))
  total <- poisar(rowSums(train) ~ own(1) + feedback(1))
  expect_near(coef(total), c(0.204058, 0.204474, 0.751935), 1e-5)
  expect_near(loglik(total), -7229.149, 1e-3)
  forecasts <- list(
    predict(fit, newdata = held_out),
    predict(as_gab(total, units = 94), newdata = sp100)[rownames(held_out), ],
    0.05,
    unname(sp100[nrow(train) + 0:748, ])
  )
  losses <- lapply(forecasts, forecast_loss, y = held_out)
  expect_near(vapply(losses, mean, 0), c(0.079027, 0.079257, 0.080668, 0.154476), 2e-6)
  expect_near(dm_test(losses[[1]], losses[[2]], lags = 5)$statistic, -3.138, 1e-3)
})

test_that("the boat race matches", {
  skip_if_not_installed("glarma")
  races <- get(data("OxBoatRace", package = "glarma", envir = environment()))
  expect_message(fit <- gab(Camwin ~ own(1) + feedback(1), races), "consecutive")
  expect_near(coef(fit), c(0.151469, 0.239950, 0.461339), 1e-4)
  expect_near(loglik(fit), -99.31357, 1e-4)
})

test_that("the fits with common coefficients match", {
  formula <- train ~ own(1) + cross(1) + feedback(1)
  fit <- gab(formula, common = TRUE)
  expect_near(coef(fit), c(0.00141004, 0.0289472, 0.142740, 0.799986), 1e-5)
  expect_near(loglik(fit), -49607.887, 1e-3)
  logit <- gab(formula, common = TRUE, link = "logit")
  expect_near(coef(logit), c(-0.833590, 0.424342, 2.182371, 0.768683), 1e-4)
  expect_near(loglik(logit), -49871.504, 1e-3)
})

test_that("the influenza events match", {
  flu <- flu_data()
  W <- flu$W
  fit <- gab(flu$y > 0 ~ own(1) + net(W), common = TRUE)
  expect_near(coef(fit), c(0.0155174, 0.390530, 0.419186), 1e-5)
  expect_near(loglik(fit), -10163.6688, 1e-3)
})

test_that("with no feedback every link agrees with glm()", {
  y <- draw_panel(500, 6)
  x <- noise(500, 6)
  lagged <- data.frame(
    y = c(y[-1, ]), own = c(y[-500, ]), cross = rowMeans(y)[-500], x = c(x[-1, ])
  )
  for (link in c("identity", "logit", "probit", "cloglog")) {
    fit <- gab(y ~ own(1) + cross(1) + x, link = link, common = TRUE)
    other <- glm(y ~ ., binomial(link), lagged, start = c(0.2, 0, 0, 0), epsilon = 1e-14)
    expect_near(coef(fit), coef(other), 1e-5)
    expect_equal(loglik(fit), loglik(other))
    expect_equal(unname(vcov(fit)), unname(vcov(other)), tolerance = 1e-4)
  }
})

test_that("results are identical on one thread and on two", {
  y <- with_missing(draw_panel(200, 45))
  for (common in list(FALSE, TRUE, "beta1")) {
    fits <- lapply(1:2, function(threads) {
      suppressWarnings(
        gab(y ~ own(1) + cross(1) + feedback(1), common = common, control = gab_control(threads)),
        classes = "gab_warning_short"
      )
    })
    expect_identical(coef(fits[[1]]), coef(fits[[2]]))
    expect_identical(fits[[1]]$status, fits[[2]]$status)
    expect_identical(summary(fits[[1]])$coefficients, summary(fits[[2]])$coefficients)
  }
})

test_that("a unit with no events, or nothing else, is flagged and leaves the others alone", {
  y <- draw_panel(200, 3)
  more <- cbind(y, never = 0, always = 1)
  for (link in c("identity", "logit")) {
    expect_warning(
      fit <- gab(more ~ own(1) + feedback(1), link = link), "never and always",
      class = "gab_warning_degenerate"
    )
    expect_equal(fit$status$degenerate, c(FALSE, FALSE, FALSE, TRUE, TRUE))
    expect_identical(coef(fit)[1:9], coef(gab(y ~ own(1) + feedback(1), link = link)))
    expect_near(fitted(fit)[200, 4:5], 0:1, 1e-7)
    expect_equal(
      is.na(summary(fit)$coefficients[, 2]), rep(c(FALSE, TRUE), c(9, 6)),
      ignore_attr = TRUE
    )
  }
})

test_that("cross() beside own() in one series is held at zero", {
  y <- draw_panel(300, 1)[, 1]
  expect_warning(fit <- gab(y ~ own(1) + cross(1) + feedback(1)), class = "gab_warning_collinear")
  expect_equal(coef(fit)[-3], coef(gab(y ~ own(1) + feedback(1))), tolerance = 1e-6)
})

test_that("bad input gets a classed error that names the cause", {
  wrong <- replace(train, 5, 2L)
  expect_error(gab(wrong ~ own(1)), "2, for AAPL on 2012-01-09.*poisar", class = "gab_error_value")
  expect_error(gab(c(0, 0.5, 1, 1) ~ own(1)), "0.5, in row 2", class = "gab_error_value")
  expect_error(gab(train[1:3, ] ~ own(1) + feedback(1)), "too few rows", class = "gab_error")
  expect_error(gab(train ~ own(1), link = "cauchit"), "`link`", class = "gab_error_argument")
  expect_error(gab(~ own(1)), "response", class = "gab_error_formula")
  expect_error(gab(nothing ~ own(1)), "`nothing`", class = "gab_error_formula")
  expect_error(gab(train ~ own(1), data = 3), "`data`", class = "gab_error_argument")
  expect_error(gab(rep(NA, 9) ~ own(1)), "missing", class = "gab_error_too_short")
  error <- tryCatch(gab(wrong ~ own(1)), error = identity)
  expect_identical(conditionCall(error), quote(gab(wrong ~ own(1))))
})

test_that("perfect separation is named", {
  y <- draw_panel(200, 1)[, 1]
  x <- y - 0.5 + noise(200) / 10
  for (link in c("logit", "probit")) {
    expect_warning(fit <- gab(y ~ x, link = link), "`x`", class = "gab_warning_separation")
    expect_equal(fit$status$diverging, "x")
  }
  never_twice <- rep(c(0, 0, 1, 0, 1, 0, 0, 0), 20)
  both <- cbind(a = never_twice, b = rev(never_twice))
  said <- function(...) conditionMessage(capture_warning(gab(both ~ own(1), link = "logit", ...)))
  expect_match(said(), "separation for a and b:.*make that coefficient common")
  expect_no_match(said(common = TRUE), "a and b|common")
  expect_no_match(said(by_unit = "omega"), "a and b|common")
  expect_warning(gab(never_twice ~ own(1), link = "logit"), "`alpha1`", class = "gab_warning")
  expect_no_warning(gab(train[, 1:20] ~ cross(1) + feedback(1), link = "logit"))
})
