for (package in c("insight", "modelsummary", "parameters", "sandwich")) {
  skip_if_not_installed(package)
}

book <- data.frame(id = rep(1:12, each = 25), t = 1:25, x = noise(300), y = c(draw_panel(25, 12)))
book <- transform(book, branch = id %% 4, kind = seq_len(300) %% 7, last = c(NA, y[-300]))
book <- book[withr::with_seed(1, sample(300)), ]
fit <- gab(y ~ own(1) + x, book, c("id", "t"), "logit", TRUE)
used <- book[book$t > 1, ]
peer <- glm(y ~ last + x, binomial, used, epsilon = 1e-12)
shown_errors <- function(model, ...) {
  table <- modelsummary::modelsummary(model, output = "data.frame", fmt = 6, ...)
  as.numeric(gsub("[()]", "", table[table$statistic == "std.error", 4]))
}

test_that("a formula of clusters gives what vcovCL() gives for glm()", {
  for (clusters in c(~id, ~t, ~branch, ~kind, ~ id + t, ~ branch + kind)) {
    for (type in c("HC0", "HC1")) {
      found <- quietly(insight::get_varcov(fit, "CL", list(cluster = clusters, type = type)))
      expect_near(found, sandwich::vcovCL(peer, used[all.vars(clusters)], type), 1e-6)
    }
  }
  expected <- sqrt(diag(sandwich::vcovCL(peer, used$branch)))
  expect_near(quietly(shown_errors(fit, vcov = ~branch)), expected, 1e-5)
  wide <- gab(draw_panel(25, 20) ~ own(1), link = "logit", common = TRUE)
  expect_equal(given_covariance(wide, ~unit), vcov(wide, cluster = "unit") * 20 / 19)
  expect_error(given_covariance(wide, ~branch), "`branch`", class = "gab_error_argument")
})

test_that("a covariance may be named, and gets its own arguments", {
  series <- data.frame(x = noise(200), y = draw_counts(200, 1)[, 1])
  ours <- poisar(y ~ x, series, link = "log")
  theirs <- glm(y ~ x, poisson, series, epsilon = 1e-12)
  expected <- unname(sqrt(diag(sandwich::NeweyWest(theirs, lag = 12))))
  expect_near(shown_errors(ours, vcov = "NeweyWest", lag = 12), expected, 1e-5)
  table <- parameters::model_parameters(ours, vcov = "NeweyWest", vcov_args = list(lag = 12))
  expect_near(table$SE, expected, 1e-6)
  expect_error(given_covariance(ours, "CR2"), "NeweyWest", class = "gab_error_argument")
})

test_that("a dropped dummy keeps its place in a robust table", {
  dummies <- quietly(gab(y ~ own(1) + x + factor(t), book, c("id", "t"), "logit", TRUE))
  covariance <- quietly(insight::get_varcov(dummies, "HC1"))
  expect_equal(rownames(covariance), names(coef(dummies)))
  expect_gt(covariance["x", "x"], 0)
})

test_that("an odds ratio has its own standard error", {
  table <- parameters::model_parameters(fit, exponentiate = TRUE)
  expect_near(table$SE, exp(coef(peer)) * sqrt(diag(vcov(peer))), 1e-5)
})
