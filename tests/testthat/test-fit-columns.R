short_panel <- function() {
  withr::local_seed(5)
  d <- expand.grid(t = 1:8, id = 1:100)
  d$y <- rbinom(800, 1, 0.4)
  d$x <- runif(800)
  d$past <- ifelse(d$t > 1, c(NA, d$y[-800]), NA)
  d$crowd <- ave(d$past, d$t)
  d
}

test_that("redundant period dummies are those that glm() drops", {
  d <- short_panel()
  d$macro <- sqrt(d$t)
  pairs <- list(
    c(y ~ own(1) + factor(t), y ~ past + factor(t)),
    c(y ~ own(1) + cross(1) + factor(t), y ~ past + crowd + factor(t)),
    c(y ~ own(1) + macro + factor(t), y ~ past + macro + factor(t)),
    c(y ~ own(1) + factor(t) + macro, y ~ past + factor(t) + macro),
    c(y ~ own(1) + factor(t) * x, y ~ past + factor(t) * x),
    c(y ~ own(1) + I(t == 1) + x, y ~ past + x)
  )
  for (pair in pairs) {
    expect_message(
      fit <- gab(pair[[1]], d, c("id", "t"), link = "logit", common = TRUE), "Dropped",
      class = "gab_message_collinear"
    )
    other <- glm(pair[[2]], binomial, d)
    table <- summary(fit)$coefficients[is.na(fit$fixed), ]
    expect_near(table[, 1:2], summary(other)$coefficients[, 1:2], 1e-3)
    expect_equal(AIC(fit), AIC(other))
  }
})

test_that("a dynamic term that period dummies account for is named", {
  expect_message(
    gab(y ~ cross(1) + factor(t), short_panel(), c("id", "t"), link = "logit", common = TRUE),
    "account for `gamma1`"
  )
})

test_that("a test of period dummies has glm()'s degrees of freedom on the common sample", {
  d <- short_panel()
  fit <- function(formula) gab(formula, d, c("id", "t"), link = "logit", common = TRUE)
  found <- suppressMessages(anova(fit(y ~ factor(t)), fit(y ~ own(1) + factor(t))))
  rows <- d[d$t > 1, ]
  other <- anova(glm(y ~ factor(t), binomial, rows), glm(y ~ past + factor(t), binomial, rows))
  expect_equal(found$Estimates, c(7, 8))
  expect_near(found$LR[2], other$Deviance[2], 1e-6)
})

test_that("a unit drops what its own rows cannot tell apart", {
  y <- draw_counts(60, 3)
  era <- factor(rep(1:3, each = 20))
  y[41:60, 2] <- NA
  expect_message(fit <- poisar(y ~ era, link = "log"), "for u2.*`era3`")
  expect_equal(attr(logLik(fit), "df"), 8)
  expect_false(anyNA(vcov(fit)))
  W <- ring(3)
  W[1, ] <- 0
  expect_message(fit <- poisar(y ~ net(W)), "for u1.*`gamma1_W`")
  expect_equal(attr(logLik(fit), "df"), 5)
})

test_that("a covariate that varies only outside the likelihood is refused", {
  y <- draw_panel(60, 1)[, 1]
  x <- c(3, rep(2, 59))
  expect_error(gab(y ~ own(1) + x), "`x` is constant", class = "gab_error_collinear")
})
