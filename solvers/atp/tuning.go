package atp

// ATP's search among local minima.
const (
	// looseTolerance is the tolerance of stages, and of a trial that has yet to show promise.
	looseTolerance = 1e-3
	// usualCooling is the factor on λ from one stage of the continuation to the next. A small
	// problem can afford fineCooling, that of the default path. Either is lowered to
	// fit mostStages, of stageSteps steps each.
	usualCooling = 0.95
	fineCooling  = 0.97
	mostStages   = 100
	stageSteps   = 3
	// searchBudget is the search's work at effort 1, in estimated paths of
	// scansInPath values. A small problem gets up to smallSearchBudget, while that
	// is within briefSearch: about a tenth of a second.
	searchBudget      = 2.2
	smallSearchBudget = 3.8
	briefSearch       = 2e8
	scansInPath       = 100
	// scansInConstrainedPath is more, since each λ needs several updates of the multipliers.
	scansInConstrainedPath = 500
	// reheatShare of the budget goes to reheats, and the rest in halves to drops and swaps.
	reheatShare = 0.5
	// A reheat raises λ by between leastHeat and heatRange times that, which is
	// nearly a fresh start, and comes down in reheatStages.
	leastHeat    = 1.5
	heatRange    = 8
	reheatStages = 5
	// excluding is a factor on λ that no coefficient withstands.
	excluding = 1e6
	// shortlistLength is how many candidate blocks a trial that drops none draws from.
	shortlistLength = 24
	// leastImprovement is the relative fall that makes a minimum a new one.
	leastImprovement = 1e-10
	// violationWorth is the relative fall that a violation of 1 could explain.
	violationWorth = 10
)
