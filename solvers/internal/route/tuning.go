package route

// What dual coordinate descent is expected to cost.
const (
	// costOfDualStep is a step's work beside the row's entries, most of it a wait for memory.
	costOfDualStep = 60
	// leastDualScans is about what copying the rows and sweeping them costs, in passes over the data.
	leastDualScans = 30
	// hingeSweeps is about how many a λ takes under the hinge loss, on wide data.
	hingeSweeps = 20
	// leastSweeps is how many even the largest λ takes. Under the hinge loss
	// that λ leaves most dual variables at a bound.
	leastSweeps      = 10
	leastHingeSweeps = 2
	// packedMargin is how many times the error of packed rows the tolerance must be.
	// Their errors mostly cancel, and exact rows take over where they do not.
	packedMargin = 10
)

// What the other methods are expected to cost at one λ.
const (
	// Primal Newton takes so many factorisations, and primalScans passes over the data.
	primalSmoothSteps = 10
	primalHingeSteps  = 60
	primalScans       = 8
	// The work of so many steps of each is what dual coordinate descent may spend before them.
	proximalNewtonSteps = 4
	interiorPointSteps  = 10
	// scansOfInteriorPointStep is a step's work outside its factorisation, in passes over the data.
	scansOfInteriorPointStep = 20
	// proximalNewtonScans is its passes over wide data, and warmProximalNewtonScans what each λ adds.
	proximalNewtonScans     = 100
	warmProximalNewtonScans = 30
)
