package asyflexa

const (
	// goodEpochs is how many falls in a row halve τ and κ.
	goodEpochs = 10
	// mostTauChanges makes τ constant in the end, as the paper's theory needs.
	mostTauChanges = 100
	// mostKappa is enough for any number of workers that can be asked for.
	mostKappa = 1 << 20
)

// damping turns a curvature h into κ·h + τ. The paper adapts τ, and the default κ too.
type damping struct {
	tau, kappa float64
	inflates   bool // κ may change

	falls, tauChanges int
}

func (d *damping) apply(curvature float64) float64 { return d.kappa*curvature + d.tau }

// adapt follows an epoch.
func (d *damping) adapt(fell bool) {
	d.falls++
	switch {
	case !fell:
		d.scale(2)
	case d.falls == goodEpochs:
		d.scale(0.5)
	}
}

func (d *damping) scale(factor float64) {
	d.falls = 0
	if d.tauChanges < mostTauChanges {
		d.tau *= factor
		d.tauChanges++
	}
	if d.inflates {
		d.kappa = min(max(d.kappa*factor, 1), mostKappa)
	}
}
