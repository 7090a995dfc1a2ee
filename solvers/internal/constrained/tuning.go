package constrained

// The choice between the method of multipliers and the interior-point method.
const (
	// switchShare of the interior-point method's cost is spent on sweeps first. Where
	// sweeps win they mostly win by far, so it is less than the break-even share.
	switchShare = 0.5
	// leastShareToGo keeps sweeps that creep just above the tolerance from seeming all but done for ever.
	leastShareToGo = 0.1
	// Sweeps seldom win on chains. Rows are taken to form them if they have at most costs.ShortRow entries on
	// average, and there is an active one for every columnsOfChainedRow, and leastChainedRows in all.
	chainedSwitchShare  = 0.02
	columnsOfChainedRow = 8
	leastChainedRows    = 32
	// chainFill times the cost of a factor without fill is paid at once on a chain: sweeps need as much at their best.
	chainFill = 4
	// reviewGrowth spaces the analyses, so that all of them cost about as much as the last.
	reviewGrowth = 3
	// nearEnough is the multiple of its budget at which it is taken all the same, to save another analysis.
	nearEnough = 1.5
	// stepsOfSolve is a usual number of factorisations, on the programs of bench/.
	// solvesOfModels is for a loss, a penalty or a working set that takes several models.
	stepsOfSolve   = 20
	solvesOfModels = 4
	// A step costs at least this for each entry, in its solves and products, and for each row and column.
	stepCostOfEntry = 10
	stepCostOfNode  = 100
	// It may cost suspectFactor times the work so far once the rows seem
	// infeasible, and stallFactor times once sweeps have stalled.
	suspectFactor = 10
	stallFactor   = 1000
	// linearProgramWork is some minutes: only a program that would take longer is given to sweeps.
	linearProgramWork = 2e11
	// All columns are taken if one in wideEnough is in the working set, or if they are fewColumns.
	wideEnough = 3
	fewColumns = 300
)

// outgrownFactor is the growth of the working set at which a factorisation costs
// about ten times what it did when the interior-point method was chosen.
const outgrownFactor = 2

// The last resort.
const (
	// extendedFirst is the factor within the budget after a stall at which it goes before double precision.
	extendedFirst = 100
	// extendedOverrun is the multiple of its budget that it may take in the end.
	extendedOverrun = 10
	// saturatedLoss is the multiple of the null model's loss from which a start is replaced.
	saturatedLoss = 30
	// nullDamping keeps the step from the null model short, even under an exponential loss.
	nullDamping = 100
)

// Unbounded problems. Sizes are multiples of the extent that the problem suggests for x.
const (
	// growthInStep reaches any size in a few steps, and cannot overflow in one.
	growthInStep = 1e3
	// divergentSize takes two such steps, and is rare in a bounded problem.
	divergentSize = 1e4
)

// Proofs of infeasibility.
const (
	// fewEntries in the constraints make phase I brief, however it goes.
	fewEntries = 2000
	// roundingShare is the share of the tolerance within which an infeasibility is rounding, as in rows that repeat.
	roundingShare = 0.1
)
