package response

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/recession"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// multinomial is classes that are fitted together, by the softmax. It is one problem,
// whose x holds the classes' coefficients one class after another. The options speak
// of columns, and hold for each class.
type multinomial struct {
	classifier
	classes int
}

var multinomialKind = Kind{
	PredictorPerClass: true,
	Separation:        separableClasses,
	suits:             func(loss trait.Loss, _ int) bool { return loss.Multiclass() },
	build:             newMultinomial,
	refuseOptions: func(r *Rows) error {
		if r.GroupClasses {
			return notice.BadOption.Errorf("%v is for the multinomial loss, but %v is %s", option.GroupClasses, option.Loss, r.Traits.Name)
		}
		return nil
	},
}

func newMultinomial(r *Rows) (Response, error) {
	switch {
	case r.Offset != nil:
		return nil, notice.BadOption.Errorf("%v adds the same to every class, and so cannot change a multinomial fit; leave it out", option.Offset)
	case r.Quadratic != nil:
		return nil, notice.Unsupported.Errorf("the multinomial loss takes no quadratic or linear term; fit the logistic loss, one class against the rest")
	}
	return multinomial{classifier{glm{r}}, len(r.Classes.Labels)}, nil
}

func (m multinomial) Problems() (count, outputs int) { return 1, m.classes }

func (m multinomial) Problem(_ int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error) {
	numbers := make([]float64, len(m.rows.Y))
	for i, label := range m.rows.Y {
		number, _ := m.rows.Classes.Index(label)
		numbers[i] = float64(number)
	}
	p, err := m.withData(numbers, p, o)
	if err != nil {
		return p, err
	}
	err = m.repeatForClasses(&p)
	return p, err
}

// repeatForClasses turns a problem's penalty, bounds and constraints, which are
// for the columns, into those for every class.
func (m multinomial) repeatForClasses(problem *solvers.Problem) (err error) {
	_, cols := m.rows.X.Dims()
	classes := m.classes
	if _, err := terms.Problem(*problem).Term(cols); err != nil {
		return err
	}
	const lists = 4
	if err := mem.Reserve("the options of every class", mem.Vectors(lists*classes, cols)); err != nil {
		return err
	}
	for _, list := range []*[]float64{&problem.PenaltyWeights, &problem.Lower, &problem.Upper} {
		if len(*list) > 1 {
			*list = slices.Repeat(*list, classes)
		}
	}
	problem.Groups = groupsOfClasses(problem.Groups, cols, classes, m.rows.GroupClasses)
	problem.Constraints, err = repeatConstraints(problem.Constraints, cols, classes)
	return err
}

// groupsOfClasses gives each class its own copy of the columns' groups, or if across
// is set, makes each group, or each column, one group for all the classes.
func groupsOfClasses(groups []int, cols, classes int, across bool) []int {
	if groups == nil && !across {
		return nil
	}
	numbers := slices.Compact(slices.Sorted(slices.Values(groups)))
	all := make([]int, 0, classes*cols)
	for class := range classes {
		for j := range cols {
			group := j
			if groups != nil {
				group, _ = slices.BinarySearch(numbers, groups[j])
			}
			if !across {
				group += class * cols
			}
			all = append(all, group)
		}
	}
	return all
}

func repeatConstraints(set constraints.Set, cols, classes int) (constraints.Set, error) {
	if set.Empty() {
		return set, nil
	}
	if _, err := set.Compile(cols); err != nil {
		return set, err
	}
	a, errA := blockDiagonal(set.A, classes)
	aeq, errAeq := blockDiagonal(set.Aeq, classes)
	repeated := constraints.Set{A: a, B: slices.Repeat(set.B, classes), Aeq: aeq, Beq: slices.Repeat(set.Beq, classes)}
	return repeated, errors.Join(errA, errAeq)
}

func blockDiagonal(block mat.Matrix, copies int) (mat.Matrix, error) {
	if block == nil {
		return nil, nil
	}
	m, err := sparsemat.FromMatrix(block)
	if err != nil {
		return nil, err
	}
	const wordsOfEntry = 3
	if err := mem.Reserve(fmt.Sprintf("the constraints of %d classes", copies), mem.Vectors(wordsOfEntry*copies, m.NNZ())); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	entries := make([]sparsemat.Entry, 0, copies*m.NNZ())
	for c := range copies {
		m.DoNonZero(func(i, j int, v float64) {
			entries = append(entries, sparsemat.Entry{Row: c*rows + i, Col: c*cols + j, Value: v})
		})
	}
	return sparsemat.FromEntries(copies*rows, copies*cols, entries)
}

// Normalise picks one among equally good solutions. Adding one number to a
// column's coefficients in all classes changes no probability. Unpenalised ones are
// made to add up to 0, and under L1 their median is made 0, as glmnet has them.
func (m multinomial) Normalise(problem solvers.Problem, result solvers.Result) {
	if problem.Lower != nil || problem.Upper != nil || !problem.Constraints.Empty() {
		return
	}
	classes := m.classes
	cols := len(result.X) / classes
	penalty := trait.OfPenalty(problem.Penalty)
	unpenalised := penalty.Zero || result.Lambda == 0
	_, ridge := problem.Penalty.Derivatives(0, 1)
	// With an odd number of classes L1 has made the median 0 itself.
	ambiguous := penalty.ElasticNet && ridge == 0 && problem.Groups == nil && classes%2 == 0
	if !unpenalised && !ambiguous && problem.PenaltyWeights == nil {
		return
	}
	values := make([]float64, classes)
	for j, nonzeros := range nonzerosByColumn(result.X, cols) {
		if nonzeros == 0 {
			continue
		}
		free, alike := true, true
		for class := range values {
			values[class] = result.X[class*cols+j]
			weight := terms.Entry(problem.PenaltyWeights, class*cols+j, 1)
			free = free && (weight == 0 || unpenalised && linear.Finite(weight))
			alike = alike && weight == terms.Entry(problem.PenaltyWeights, j, 1)
		}
		shift := 0.0
		switch {
		case free:
			shift = floats.Sum(values) / float64(classes)
		case ambiguous && alike && 2*int(nonzeros) >= classes:
			slices.Sort(values)
			shift = (values[classes/2-1] + values[classes/2]) / 2
		}
		for class := 0; shift != 0 && class < classes; class++ {
			result.X[class*cols+j] -= shift
		}
	}
}

// nonzerosByColumn counts the classes that use each column.
func nonzerosByColumn(x []float64, cols int) []int32 {
	counts := make([]int32, cols)
	for class := range slices.Chunk(x, cols) {
		for j, v := range class {
			if v != 0 {
				counts[j]++
			}
		}
	}
	return counts
}

func (m multinomial) Split(all linear.Predictor, result solvers.Result) Parts {
	_, cols := m.rows.X.Dims()
	parts := m.splitConstraintRows(result)
	from := 0
	for class := range m.classes {
		count, _ := slices.BinarySearch(all.Columns[from:], (class+1)*cols)
		to := from + count
		own := linear.Predictor{Intercept: terms.Entry(result.Intercepts, class, 0), Values: all.Values[from:to:to]}
		for _, j := range all.Columns[from:to] {
			own.Columns = append(own.Columns, j-class*cols)
		}
		parts.Predictors = append(parts.Predictors, own)
		from = to
	}
	return parts
}

// splitConstraintRows gives each class its multipliers, and a conflict the caller's row numbers.
func (m multinomial) splitConstraintRows(result solvers.Result) (parts Parts) {
	inequalities, equalities := len(m.rows.Constraints.B), len(m.rows.Constraints.Beq)
	firstEquality := m.classes * inequalities
	if all := result.Multipliers; all != nil {
		for class := range m.classes {
			own := slices.Concat(all[class*inequalities:][:inequalities], all[firstEquality+class*equalities:][:equalities])
			parts.Multipliers = append(parts.Multipliers, own)
		}
	}
	for _, row := range result.Conflict {
		if row < firstEquality {
			parts.Conflict = append(parts.Conflict, row%inequalities)
		} else {
			parts.Conflict = append(parts.Conflict, inequalities+(row-firstEquality)%equalities)
		}
	}
	slices.Sort(parts.Conflict)
	parts.Conflict = slices.Compact(parts.Conflict)
	return parts
}

func (multinomial) QuasiSeparation(p solvers.Problem, predictor linear.Predictor) string {
	search := recession.New(p, predictor, func(label float64, class int) float64 { return 2*ranks.Flag(int(label) == class) - 1 })
	switch {
	case search == nil:
	case search.FeatureSeparates():
		return featureInOneClass
	case search.ClassSeparates():
		return "one class is separable from the rest" + quasiComplete + severalAreArbitrary
	}
	return ""
}

func (multinomial) JointSeparation(solvers.Problem, linear.Predictor) string { return "" }

func (m multinomial) LossRange(data *objective.Data) (null, least float64) {
	intercepts := make([]float64, m.classes)
	copy(intercepts, data.NullIntercepts())
	total := floats.LogSumExp(intercepts)
	for i, class := range data.Labels() {
		null += data.Weights()[i] * (total - intercepts[int(class)])
	}
	return null, 0
}

// Curvature returns a bound: the second derivative in a score averages less than 1.
func (multinomial) Curvature([]solvers.Problem) (float64, error) { return 1, nil }
