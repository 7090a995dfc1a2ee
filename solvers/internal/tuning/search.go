package tuning

// ATP's search among local minima.
const (
	// Rough is the tolerance of stages, and of a trial that has yet to show promise.
	Rough = 1e-3
	// Cooling is the factor on λ from one stage of the continuation to the next. A small
	// problem can afford FineCooling, that of the default path. Either is lowered to
	// fit MostStages, of StageSteps steps each.
	Cooling     = 0.95
	FineCooling = 0.97
	MostStages  = 100
	StageSteps  = 3
	// SearchBudget is the search's work at effort 1, in estimated paths of
	// ScansInPath values. A small problem gets up to SmallSearchBudget, while that
	// is within BriefSearch: about a tenth of a second.
	SearchBudget      = 2.2
	SmallSearchBudget = 3.8
	BriefSearch       = 2e8
	ScansInPath       = 100
	// ScansInConstrainedPath is more, since each λ needs several updates of the multipliers.
	ScansInConstrainedPath = 500
	// ReheatShare of the budget goes to reheats, and the rest in halves to drops and swaps.
	ReheatShare = 0.5
	// A reheat raises λ by between LeastHeat and HeatRange times that, which is
	// nearly a fresh start, and comes down in ReheatStages.
	LeastHeat    = 1.5
	HeatRange    = 8
	ReheatStages = 5
	// Banned is a factor on λ that no coefficient withstands.
	Banned = 1e6
	// Shortlist is how many restrained units a trial that drops none draws from.
	Shortlist = 24
	// LeastImprovement is the relative fall that makes a minimum a new one.
	LeastImprovement = 1e-10
	// ViolationWorth is the relative fall that a violation of 1 could explain.
	ViolationWorth = 10
)
