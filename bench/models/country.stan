// A country's daily cases, as country.toml has them. Stan's adaptive solvers would carry a sensitivity for each of
// some forty values, so the equations are solved by one classical Runge-Kutta step a day, which is far quicker.
functions {
  // The rates of S, E, I and the cases so far.
  vector seir(vector y, real beta, real sigma, real gamma, real N) {
    real infections = beta * y[1] * y[3] / N;
    real onsets = sigma * y[2];
    return [-infections, infections - onsets, onsets - gamma * y[3], onsets]';
  }
}
data {
  int<lower=1> days;
  int<lower=4> coefficients;
  // The splines at every half day from t = 0.
  matrix[2 * days + 1, coefficients] basis;
  array[days] int cases;
  array[days] int<lower=1, upper=7> weekday;
  real N;
}
parameters {
  real<lower=0.05, upper=2> sigma;
  real<lower=0.01, upper=2> gamma;
  real<lower=0.01, upper=1e4> E0;
  real<lower=0.01, upper=1e4> I0;
  real<lower=0.01, upper=5> beta;
  vector[coefficients] curve;
  vector[6] ln_weights;
  real<lower=0> dispersion;
  real<lower=1e-3, upper=5> roughness;
}
model {
  vector[2 * days + 1] contact = 0.01 + 4.99 * inv_logit(logit((beta - 0.01) / 4.99) + basis * curve);
  vector[7] factors = 7 * softmax(append_row(0, ln_weights));
  vector[coefficients] steps = curve - append_row(0, head(curve, coefficients - 1));
  vector[4] y = [N - E0 - I0, E0, I0, 0]';
  vector[days] means;
  for (day in 1:days) {
    vector[4] k1 = seir(y, contact[2 * day - 1], sigma, gamma, N);
    vector[4] k2 = seir(y + k1 / 2, contact[2 * day], sigma, gamma, N);
    vector[4] k3 = seir(y + k2 / 2, contact[2 * day], sigma, gamma, N);
    vector[4] change = (k1 + 2 * (k2 + k3) + seir(y + k3, contact[2 * day + 1], sigma, gamma, N)) / 6;
    means[day] = change[4] * factors[weekday[day]];
    y += change;
  }
  sigma ~ lognormal(log(0.333), 0.5);
  gamma ~ lognormal(log(0.25), 0.5);
  E0 ~ lognormal(log(20), 1);
  I0 ~ lognormal(log(20), 1);
  target += -log(beta);
  dispersion ~ lognormal(log(10), 2);
  target += gamma_lpdf(inv_square(roughness) | 0.5, 0.02) - 3 * log(roughness);
  target += normal_lpdf(head(steps, 3) | 0, roughness);
  target += student_t_lpdf(tail(steps, coefficients - 3) | 2, 0, roughness);
  cases ~ neg_binomial_2(means, dispersion);
}
