destination: site

template:
  bootstrap: 5

reference:
  - title: Fit
    contents: [gab, poisar, gab_data, gab_random, gab_sizes, gab_control, gab_methods]
  - title: Formula terms
    contents:
      - gab_terms
      - gab_lags
      - gab_networks
      - gab_decay
      - gab_covariates
      - gab_epidemics
      - gab_nonlinear
  - title: Read a fit
    contents:
      - summary.gab_fit
      - coef.gab_model
      - ranef.gab_fit
      - fitted.gab_fit
      - residuals.gab_fit
      - calibration
      - update.gab_fit
      - model.frame.gab_fit
  - title: Inference
    contents:
      - vcov.gab_fit
      - confint.gab_fit
      - profile.gab_fit
      - bias_correct
      - marginal_effects
      - anova.gab_fit
      - drop1.gab_fit
      - intervention_test
      - linearity_test
  - title: Other packages
    contents: [gab_tables, gab_integrations, gab_linear_tools]
  - title: Forecast
    contents: [predict.gab_model, advance, augment.gab_fit, backtest, forecast_loss, dm_test]
  - title: Specify, simulate and study
    contents:
      - gab_model
      - simulate.gab_model
      - stationary_mean
      - stationary_moments
      - stability
      - reproduction_number
      - coupling
      - impulse_response
  - title: From binary to Poisson
    contents: [poisson_limit, as_gab, compare_totals]
  - title: Plot
    contents: [plot.gab_fit, gab_plots]
  - title: Data
    contents: [tail_events, sp100]
  - title: Scale
    contents: [gab_parallel, gab_limits]

articles:
  - title: Guides
    navbar: ~
    contents: [gab, sp100, models, counts, loans, short-panels]
