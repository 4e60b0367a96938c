// The boarding school, as examples/school.toml has it.
functions {
  vector sir(real t, vector y, real beta, real gamma, real N) {
    real infections = beta * y[1] * y[2] / N;
    return [-infections, infections - gamma * y[2]]';
  }
}
data {
  int<lower=1> days;
  array[days] real times;
  array[days] int in_bed;
  real N;
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> dispersion;
}
model {
  array[days] vector[2] y = ode_rk45(sir, [N - 1, 1]', 0, times, beta, gamma, N);
  beta ~ lognormal(log(1.5), 0.5);
  gamma ~ lognormal(log(0.4), 0.5);
  dispersion ~ lognormal(log(10), 1);
  in_bed ~ neg_binomial_2(y[:, 2], dispersion);
}
