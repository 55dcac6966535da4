# The features that helper-combinations.R combines. A case draws one row from each group in turn,
# among the rows whose `when` holds. A new feature is a new row, or a new group.

# `refits` is the share of cases that get the calls that fit the model again, and `pooled` says that
# all coefficients must be common.
combination_defaults <- list(
  units = 6, periods = 80, ahead = 3, rate = 0.3, panel = TRUE, long = FALSE, spans = FALSE,
  absorbing = FALSE, varying = TRUE, custom = FALSE, pooled = FALSE, linear = TRUE, product = FALSE,
  random = FALSE, refits = 1, size_variable = "one", weight_variable = "one",
  remove = function(variables, inner) variables,
  features = character(), terms = character(), coefficients = character(), arguments = list()
)

has_omega <- function(terms) !any(grepl("^(0 |endemic|custom)", terms))

is_separable_formula <- function(terms) !any(grepl("of = 'p'|custom", terms))

combination_features <- list()

combination_features$family <- list(
  feature("binary", family = "binomial", binary = TRUE, weight = 2),
  feature("Poisson", family = "poisson", binary = FALSE),
  feature("negbin", family = "negbin", binary = FALSE, arguments = list(family = "negbin"))
)

combination_features$link <- list(
  feature("identity", link = "identity", weight = 3),
  feature("logit", link = "logit", when = binary),
  feature("probit", link = "probit", when = binary),
  feature("cloglog", link = "cloglog", when = binary),
  feature("log", link = "log", when = !binary, weight = 2)
)

combination_features$shape <- list(
  feature("one series", units = 1, periods = 200, panel = FALSE, lay_out = lay_out_series),
  feature("wide", lay_out = lay_out_wide),
  feature("wide with spans", spans = TRUE, lay_out = lay_out_wide, weight = 0.5),
  feature("long", long = TRUE, lay_out = lay_out_long, arguments = list(index = c("id", "t"))),
  feature(
    "ragged", long = TRUE, spans = TRUE, lay_out = lay_out_long,
    arguments = list(index = c("id", "t"))
  ),
  feature(
    "absorbing", long = TRUE, spans = TRUE, absorbing = TRUE, pooled = TRUE, lay_out = lay_out_long,
    units = 80, periods = 20, rate = 0.1, when = binary,
    arguments = list(index = c("id", "t"), absorbing = TRUE)
  ),
  feature(
    "event list", long = TRUE, varying = FALSE, lay_out = lay_out_events, weight = 0.5,
    arguments = list(index = c("id", "t"), absent = 0)
  )
)

# `inner` holds the periods away from both ends of the sample.
combination_features$missing <- list(
  no_feature(4),
  feature("missing outcomes", when = varying, remove = function(variables, inner) {
    variables$y[sample(inner, 4), 1] <- NA
    variables
  }),
  feature("missing period", when = varying, remove = function(variables, inner) {
    variables$y[sample(inner, 1), ] <- NA
    variables
  }),
  feature("missing covariates", when = varying, remove = function(variables, inner) {
    variables$x[sample(inner, 2), 1] <- variables$z[sample(inner, 2), 1] <- NA
    variables
  })
)

# custom() stands alone in its formula, so each later term asks for `!custom`.
combination_features$custom <- list(
  no_feature(10),
  feature(
    "custom()", custom = TRUE, linear = FALSE, coefficient = "b", refits = 0.2,
    when = link == "identity",
    term = "custom(recursion, c(w = 0.1, a = 0.2, b = 0.3), lower = 0.01, upper = 0.33)",
    recursion = function(p, y, theta) theta[["w"]] + theta[["a"]] * y[1, ] + theta[["b"]] * p[1, ]
  )
)

combination_features$own <- list(
  no_feature(2),
  formula_term("own(1)", "alpha1", when = !custom & !absorbing, weight = 6),
  formula_term("own(1:2)", "alpha2", when = !custom & !absorbing),
  formula_term("own(c(1, 3))", "alpha3", when = !custom & !absorbing),
  formula_term("own(1, signed = TRUE)", "alpha1", when = !custom & !absorbing & binary),
  formula_term("decay(own(1))", "alpha1_weight", when = !custom & !absorbing),
  formula_term(
    "epidemic(own(1), ~ season(12))", "alpha1_season(12)sin1", linear = FALSE,
    when = !custom & !absorbing & link == "identity"
  ),
  formula_term(
    "epidemic(decay(own(1)), ~x)", "alpha1_x", linear = FALSE,
    when = !custom & !absorbing & link == "identity"
  ),
  formula_term("own(1) * z", "alpha1", product = TRUE, when = !custom & !absorbing),
  formula_term("own(1) + own(1):f", "alpha1", product = TRUE, when = !custom & !absorbing)
)

combination_features$others <- list(
  no_feature(6),
  formula_term("cross(1)", "gamma1", when = !custom & panel, weight = 2),
  formula_term("cross(1:2)", "gamma2", when = !custom & panel),
  formula_term("cross(1, by = g)", "gamma1_g", when = !custom & panel),
  formula_term("cross(1, of = 'p')", "delta1", when = !custom & panel),
  formula_term("cross(1) * flag", "gamma1", product = TRUE, when = !custom & panel),
  formula_term("decay(cross(1))", "gamma1_weight", when = !custom & panel),
  formula_term("net(W)", "gamma1_W", when = !custom & panel),
  formula_term("net(W, normalise = FALSE)", "gamma1_W", when = !custom & panel),
  formula_term("net(W, of = 'p')", "delta1_W", when = !custom & panel),
  formula_term("net(W, normalise = 'source')", "gamma1_W", when = !custom & panel),
  formula_term("net(power_law(D))", "gamma1_D", linear = FALSE, when = !custom & panel),
  formula_term(
    "epidemic(net(power_law(D), normalise = 'source'), ~ log(z))", "gamma1_D_log(z)",
    linear = FALSE, when = !custom & panel & link == "identity"
  ),
  formula_term(
    "epidemic(cross(1:2))", linear = FALSE, when = !custom & panel & link == "identity"
  ),
  formula_term("net(changing)", "gamma1_changing", when = !custom & panel)
)

combination_features$feedback <- list(
  no_feature(6),
  formula_term("feedback(1)", "beta1", when = !custom, weight = 4),
  formula_term("feedback(1:2)", "beta2", when = !custom)
)

combination_features$covariates <- list(
  no_feature(10),
  formula_term("x", "x", when = !custom, weight = 2),
  formula_term("f", when = !custom),
  formula_term("x + x:f", "x", when = !custom),
  formula_term("poly(x, 2)", when = !custom & !"missing covariates" %in% features),
  formula_term("log(z) + I(log(z)^2)", "log(z)", when = !custom),
  formula_term("lag(x, 0:2)", when = !custom),
  formula_term("decay(x)", when = !custom),
  formula_term("cross_mean(x)", when = !custom & panel),
  formula_term("size", pooled = TRUE, when = !custom & panel),
  formula_term("0 + f", when = !custom & link != "identity"),
  formula_term("offset(z / 20)", when = !custom)
)

combination_features$summaries <- list(
  no_feature(12),
  formula_term("unit_mean(z)", pooled = TRUE, when = !custom & panel & varying),
  formula_term("initial()", pooled = TRUE, when = !custom & panel & !absorbing)
)

combination_features$time <- list(
  no_feature(10),
  formula_term("trend()", "trend()", when = !custom),
  formula_term("season(12)", when = !custom),
  formula_term(
    "endemic(~ season(12) + offset(log(z)))", linear = FALSE, when = !custom & link == "identity"
  ),
  formula_term("endemic(~ trend())", linear = FALSE, when = !custom & link == "identity")
)

combination_features$nonlinear <- list(
  no_feature(18),
  formula_term(
    "nonlinear(b * p / (1 + p), c(b = 0.1), 0, 0.4)", "b", linear = FALSE, when = !custom
  ),
  formula_term(
    "nonlinear(b * tanh(y_mean) * z, c(b = 0.02), 0, 0.1)", "b", linear = FALSE, when = !custom
  ),
  formula_term(
    "nonlinear(b * z^k, c(b = 0.02, k = 1), 0, c(0.1, 2))", "b", linear = FALSE, when = !custom
  )
)

# Covariates that have another coefficient's name, and terms that combine two others.
combination_features$compound <- list(
  no_feature(40),
  formula_term("dispersion", when = !custom & family == "negbin", weight = 4),
  formula_term("gamma1", when = "gamma1" %in% coefficients, weight = 6),
  formula_term("net(W, 2) + net(W, 3, normalise = FALSE)", when = !custom & panel),
  formula_term("lag(x, 1):z", when = !custom),
  formula_term("own(1):lag(x, 1)", product = TRUE, when = !custom & !absorbing),
  formula_term("nonlinear(d * trend() / 1000, c(d = 0.1), 0, 1)", linear = FALSE, when = linear),
  formula_term("nonlinear(d * season(12)[, 1], c(d = 0.02), 0, 0.1)", linear = FALSE, when = linear)
)

combination_features$sharing <- list(
  feature("common", arguments = list(common = TRUE), when = panel, weight = 3),
  feature("by unit", when = panel & !pooled),
  feature(
    "partly common", arguments = list(common = coefficients), refits = 0.2,
    when = panel & !pooled & length(coefficients) > 0
  ),
  feature(
    "by_unit", arguments = list(by_unit = "omega"), refits = 0.2, weight = 0.5,
    when = panel & !pooled & has_omega(terms)
  ),
  feature(
    "random intercept", arguments = list(random = "omega"), random = TRUE, refits = 0.3,
    when = panel & has_omega(terms) & is_separable_formula(terms)
  ),
  feature(
    "random slope", arguments = list(random = utils::tail(coefficients, 1)), random = TRUE,
    refits = 0.2, weight = 0.5,
    when = panel & length(coefficients) > 0 & link != "identity" & is_separable_formula(terms)
  ),
  feature(
    "random rate", arguments = list(random = "alpha1_(Intercept)"), random = TRUE, refits = 0.2,
    weight = 3, when = panel & any(grepl("^epidemic.*own", terms)) & is_separable_formula(terms)
  ),
  feature(
    "two random effects", arguments = list(random = c("omega", "alpha1")), random = TRUE,
    refits = 0.1, weight = 0.5,
    when = panel & "own(1)" %in% terms & has_omega(terms) & is_separable_formula(terms) &
      (link != "identity" | !binary) & !product
  ),
  feature(
    "random and by_unit", arguments = list(random = "omega", by_unit = "alpha1"), random = TRUE,
    refits = 0.1,
    when = panel & "own(1)" %in% terms & has_omega(terms) & is_separable_formula(terms) &
      link != "identity"
  )
)

combination_features$fixed <- list(
  no_feature(5),
  feature(
    "fixed", arguments = list(fixed = setNames(0.02, coefficients[1])),
    when = length(coefficients) > 0 & !identical(coefficients[1] %in% arguments$random, TRUE)
  )
)

combination_features$init <- list(
  feature("init mean", weight = 6),
  feature("init first", arguments = list(init = "first")),
  feature("init zero", arguments = list(init = "zero")),
  feature(
    "init marginal", arguments = list(init = "marginal"),
    when = linear & link %in% c("identity", "log") & !any(grepl("decay", terms)) &
      all(arguments$random == "omega")
  )
)

combination_features$shocks <- list(
  no_feature(5),
  feature("common shocks", arguments = list(shocks = "common"), when = panel),
  feature("dynamic shocks", arguments = list(shocks = "dynamic"), when = panel)
)

# Each of these names a variable of draw_combination_covariates().
combination_features$sizes <- list(
  no_feature(4),
  feature(
    "trials", size_variable = "n", arguments = list(trials = quote(n)), when = binary & !absorbing
  ),
  feature(
    "exposure", size_variable = "n", arguments = list(exposure = quote(n)),
    when = !binary & !custom & !(link == "log" & identical(arguments$init, "marginal"))
  )
)

combination_features$weights <- list(
  no_feature(10),
  feature("unit weights", weight_variable = "copies", arguments = list(weights = quote(copies))),
  feature("row weights", weight_variable = "times", arguments = list(weights = quote(times)))
)

combination_features$subset <- list(
  no_feature(8),
  feature("subset", arguments = list(subset = quote(extra < 0.8)))
)
