package diagnostic_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/diagnostic"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/sparsemat"
)

var (
	x = mat.NewDense(4, 2, []float64{1, 0, 2, 1, -1, 1, -2, 3})
	y = []float64{1, 1, 0, 0}
)

func errOf[T any](_ T, err error) error { return err }

func fit(o model.Options) error { return errOf(model.Fit(context.Background(), x, y, o)) }

func text(s string) io.Reader { return strings.NewReader(s) }

func TestBadInputIsKnownInEveryPackage(t *testing.T) {
	ctx := t.Context()
	fitted, err := model.Fit(ctx, x, y, model.Options{Loss: objective.Squared{}})
	testenv.Check(t, err)
	data, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{})
	testenv.Check(t, err)
	solve := func(p solvers.Problem, s solvers.Settings) error { return errOf(bcd.Solver{}.Solve(ctx, p, s)) }
	two := constraints.Variables{Count: 2}
	sum, err := constraints.Parse("sum = 1", two)
	testenv.Check(t, err)

	for code, errs := range map[string][]error{
		"bad-syntax": {
			errOf(libsvm.Read(text("1 1:x\n"))),
			errOf(mtx.Read(text("no header\n"))),
			errOf(mps.Read(text("NAME a\nNONSENSE\n"))),
			errOf(npz.Read(text("this is no archive of arrays"))),
			errOf(constraints.Parse("x1 <<= 2", two)),
		},
		"truncated": {errOf(libsvm.Read(text(""))), errOf(npz.Read(text("PK\x03\x04")))},
		"bad-value": {
			errOf(libsvm.Read(text("1 1:nan\n"))),
			errOf(sparsemat.FromMatrix(mat.NewDense(1, 1, []float64{math.Inf(1)}))),
			errOf(objective.NewQuadratic(mat.NewDense(2, 2, []float64{1, 5, 0, 1}), nil)),
			fit(model.Options{Weights: []float64{1, -1, 1, 1}}),
			mtx.WriteVector(io.Discard, []float64{math.NaN()}),
		},
		"bad-size": {
			errOf(libsvm.Options{MaxColumns: 3}.Read(text("1 9:1\n"))),
			errOf(sparsemat.NewCSC(2, 2, []int{0}, nil, nil)),
			errOf(objective.NewData(x, y[:3], objective.Squared{}, objective.DataOptions{})),
			errOf(sum.Compile(5)),
			solve(solvers.Problem{}, solvers.Settings{}),
			fit(model.Options{PenaltyWeights: []float64{1, 1, 1}}),
		},
		"bad-labels": {
			errOf(objective.NewData(x, []float64{1, 2, 3, -1}, objective.Poisson{}, objective.DataOptions{})),
			errOf(model.Fit(ctx, x, []float64{1, 1, 1, 1}, model.Options{Loss: objective.Logistic{}})),
		},
		"bad-option": {
			solve(solvers.Problem{Data: data}, solvers.Settings{Tolerance: 2}),
			solve(solvers.Problem{Data: data, Penalty: objective.L1{}, Lambda: -1}, solvers.Settings{}),
			fit(model.Options{Penalty: objective.SCAD{Gamma: 1}}),
			fit(model.Options{Lower: []float64{1}, Upper: []float64{0}}),
			fit(model.Options{Loss: (*objective.Squared)(nil)}),
			errOf(model.CrossValidate(ctx, x, y, model.Options{}, model.CVOptions{Folds: 9})),
			new(model.Options).Unpenalize(two, "age"),
		},
		"bad-model": {
			errOf(model.Read(text("{"))),
			errOf(model.Read(text(`{"format_version": 999}`))),
			errOf(new(model.Model).Predict(x)),
			new(model.Model).Write(io.Discard),
		},
		"unsupported": {
			solve(solvers.Problem{Data: data, Constraints: sum}, solvers.Settings{}),
			errOf(fitted.Probabilities(x)),
			model.Options{Loss: objective.Cox{}}.CheckDistributed(),
		},
	} {
		for k, err := range errs {
			wrapped := fmt.Errorf("context: %w", err)
			if got := diagnostic.Of(wrapped).Code; got != code || !errors.Is(wrapped, diagnostic.ErrInput) {
				t.Errorf("%s %d has the code %s, or is no bad input: %v", code, k, got, err)
			}
		}
	}
}

// panics is a loss that panics with an error of bad input.
type panics struct{}

func (panics) Eval(_, _, _, _, _ []float64) float64 { panic(errOf(sparsemat.FromMatrix(nil))) }

// lost is a rank whose partner has gone.
type lost struct{}

func (lost) Rank() int           { return 0 }
func (lost) Size() int           { return 2 }
func (lost) Sum([]float64) error { return io.ErrClosedPipe }

func overMemory() error {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	return new(model.Options).Unpenalize(constraints.Variables{Count: 1 << 30}, "x1")
}

func TestOtherErrorsAreNoBadInput(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	broken := iotest.ErrReader(errors.New("the disk failed"))
	absent := filepath.Join(t.TempDir(), "absent", "file")
	fitted, err := model.Fit(t.Context(), x, y, model.Options{})
	testenv.Check(t, err)

	for code, errs := range map[string][]error{
		"memory":  {overMemory(), errOf(libsvm.Options{MaxMemory: 1000}.Read(text(strings.Repeat("1 1:1 2:1\n", 100_000))))},
		"stopped": {errOf(mps.Options{}.Read(ended, text("NAME a\n"))), errOf(npz.Options{}.Read(ended, text("PK\x03\x04")))},
		"other": {
			errOf(libsvm.Read(broken)),
			errOf(mtx.Read(broken)),
			errOf(mps.Read(broken)),
			errOf(npz.Read(broken)),
			errOf(model.Read(broken)),
			errOf(libsvm.ReadFile(absent)),
			fitted.WriteFile(absent),
			fit(model.Options{Loss: panics{}}),
			fit(model.Options{Ranks: lost{}}),
		},
	} {
		for k, err := range errs {
			if got := diagnostic.Of(err).Code; got != code || errors.Is(err, diagnostic.ErrInput) {
				t.Errorf("%s %d has the code %q, or is bad input: %v", code, k, got, err)
			}
		}
	}
}

func bracket(option string) string { return "<" + option + ">" }

func TestRewordingLeavesQuotedInputAlone(t *testing.T) {
	err := fmt.Errorf("Options.Positive.csv: %w", fit(model.Options{Positive: "Options.Positive"}))
	n := diagnostic.Of(err)
	want := `Options.Positive.csv: <Options.Positive> is "Options.Positive", but the classes are 0, 1`
	if got := n.Reword(bracket); got != want || n.Text != err.Error() || !slices.Equal(n.Options, []string{"Options.Positive"}) {
		t.Errorf("got %q from %+v", got, n)
	}
	var named *model.OptionError
	if !errors.As(err, &named) || !slices.Equal(named.Options, n.Options) {
		t.Errorf("the OptionError is %+v", named)
	}
	if errors.As(fit(model.Options{Lambda: -1}), &named) {
		t.Errorf("an error without options is the OptionError %+v", named)
	}
}

func TestOptionsAreFoundInReadersAndJoinedErrors(t *testing.T) {
	for _, c := range []struct {
		err  error
		want []string
	}{
		{errOf(libsvm.Options{MaxColumns: 3}.Read(text("1 9:1\n"))), []string{"Options.MaxColumns"}},
		{fit(model.Options{GroupClasses: true, Events: make([]bool, 4)}), []string{"Options.Events", "Options.Strata", "Options.Loss", "Options.GroupClasses", "Options.Loss"}},
	} {
		n := diagnostic.Of(c.err)
		if !slices.Equal(n.Options, c.want) || strings.Count(n.Reword(bracket), "<Options.") != len(c.want) {
			t.Errorf("%q names %v", n.Reword(bracket), n.Options)
		}
	}
}

func TestEveryRankLearnsTheKindOfOneRanksError(t *testing.T) {
	errs := testenv.OnRanks(2, func(c collective.Communicator) error {
		foldOf := []int{0, 1, 0, 1}[c.Rank():]
		return errOf(model.CrossValidate(t.Context(), x, y, model.Options{Ranks: c}, model.CVOptions{FoldOf: foldOf}))
	})
	for rank, err := range errs {
		n := diagnostic.Of(err)
		want := "on rank 1, the data has 4 rows but <CVOptions.FoldOf> has 3 numbers"
		if n.Code != "bad-size" || n.Reword(bracket) != want || !errors.Is(err, diagnostic.ErrInput) {
			t.Errorf("rank %d has %s: %q", rank, n.Code, n.Reword(bracket))
		}
	}
}

// remarking is a caller's solver, whose warning has no code.
type remarking struct{ solvers.Solver }

func (s remarking) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	result, err := s.Solver.Solve(ctx, p, settings)
	result.Warnings = append(result.Warnings, "a remark")
	return result, err
}

func TestEachWarningHasANotice(t *testing.T) {
	uneven := mat.NewDense(4, 2, []float64{1, 1e4, 2, 2e4, -1, 1e4, -2, 3e4})
	for _, c := range []struct {
		x              mat.Matrix
		o              model.Options
		codes, options []string
	}{
		{uneven, model.Options{}, []string{"uneven-scales"}, []string{"Options.Standardize"}},
		{x, model.Options{Penalty: objective.None{}, Solver: remarking{bcd.Solver{}}}, []string{"separation", "other"}, nil},
		{x, model.Options{Relax: true}, []string{"separation"}, nil},
	} {
		m, err := model.Fit(t.Context(), c.x, y, c.o)
		testenv.Check(t, err)
		var codes, texts, options []string
		for _, n := range m.Notices {
			codes = append(codes, n.Code)
			texts = append(texts, n.Text)
			options = append(options, n.Options...)
		}
		if !slices.Equal(codes, c.codes) || !slices.Equal(options, c.options) || !slices.Equal(texts, m.Warnings) {
			t.Errorf("the codes are %v and the options %v, for %q", codes, options, m.Warnings)
		}
	}
}

func ExampleOf() {
	_, err := model.FitPath(context.Background(), x, y, model.Options{Lambda: 0.1}, model.PathOptions{})
	names := map[string]string{"Options.Lambda": "alpha", "Options.LambdaRatio": "alpha_ratio"}
	n := diagnostic.Of(err)
	fmt.Println(errors.Is(err, diagnostic.ErrInput), n.Code)
	fmt.Println(n.Reword(func(option string) string { return names[option] }))
	// Output:
	// true bad-option
	// a path has its own lambdas; leave alpha and alpha_ratio unset
}
