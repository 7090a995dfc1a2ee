package spec

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// HasModel reports whether there are coefficients to use, certified or not.
func (r *Result) HasModel() bool {
	return r.Model.Status != solvers.Infeasible && r.Model.Status != solvers.Unbounded
}

// Failure explains a result whose overall status is not converged. Its code is that status.
func (r *Result) Failure() notice.Notice {
	m, status := r.Model, r.Model.Overall()
	code := notice.Code(status)
	var remedy notice.Notice
	switch status {
	case solvers.Infeasible:
		within := ""
		if o := &r.Options; o.Lower != nil || o.Upper != nil || r.problem.PenaltyWeights != "" {
			within = " within the bounds"
		}
		return notice.New(code, "infeasible: these constraints are in conflict, and cannot all hold%s: %v. Relax or remove one",
			within, abridged(r.conflictNames()))
	case solvers.Unbounded:
		moves := "falls"
		if r.Maximises() {
			moves = "rises"
		}
		return notice.New(code, "unbounded: the objective %s without limit along the direction %v. Add a bound or a constraint", moves, abridged(raySteps(m)))
	case solvers.Limit:
		remedy = notice.New(code, "; raise %v or %v, or loosen %v", option("max_epochs"), option("timeout"), option("tol"))
	case solvers.Stalled:
		remedy = notice.New(code, "; see any warning, or loosen %v", option("tol"))
	}
	violation := ""
	if worst := worstViolation(m); worst > r.Options.Settings.Tolerance {
		violation = fmt.Sprintf(": its constraint violation is %.2g", worst)
	}
	return notice.New(code, "%s: the result is the best point so far, and is not certified%s%v", status, violation, remedy)
}

func (r *Result) conflictNames() (names []string) {
	for _, row := range r.Model.Conflict {
		names = append(names, r.RowName(row))
	}
	return names
}

func raySteps(m *model.Model) (steps []string) {
	for j, v := range m.Ray {
		if v != 0 {
			steps = append(steps, fmt.Sprintf("%s %+.3g", FeatureName(m, j), v))
		}
	}
	return steps
}

// FeatureName names a model's column in a message.
func FeatureName(m *model.Model, j int) string {
	if m.FeatureNames != nil {
		return display.Printable(m.FeatureNames[j])
	}
	return "x" + strconv.Itoa(j+m.IndexBase)
}

// worstViolation covers every point of a path.
func worstViolation(m *model.Model) float64 {
	worst := m.Violation
	for _, s := range m.Path {
		worst = max(worst, s.Violation)
	}
	return worst
}

// abridged lists the first items. The summary, which the option json stands for, has all.
func abridged(items []string) notice.Notice {
	const most = 12
	if len(items) <= most {
		return notice.Notice{Text: strings.Join(items, ", ")}
	}
	return notice.New("", "%s, and %d more (%v lists all)", strings.Join(items[:most], ", "), len(items)-most, option("json"))
}
