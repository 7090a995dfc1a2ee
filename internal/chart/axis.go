package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// apply sets the scale and ticks of an axis whose data are all in.
func (a Axis) apply(axis *plot.Axis) {
	switch {
	case axis.Min > axis.Max:
		axis.Min, axis.Max = 1, 10
	case a.Log && axis.Max < 3*axis.Min:
		axis.Min, axis.Max = axis.Min/2, axis.Max*2
	case axis.Max-axis.Min <= 1e-9*math.Abs(axis.Max):
		room := max(math.Abs(axis.Max)/10, 1e-9)
		axis.Min, axis.Max = axis.Min-room, axis.Max+room
	}
	axis.Tick.Marker = plot.TickerFunc(a.linearTicks)
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	if a.Reversed {
		axis.Scale = plot.InvertedScale{Normalizer: axis.Scale}
	}
}

func tick(v float64) plot.Tick {
	label := strconv.FormatFloat(v, 'g', 6, 64)
	return plot.Tick{Value: v, Label: strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(label)}
}

// linearTicks steps by 1, 2 or 5 times a power of ten.
func (a Axis) linearTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	if a.Whole {
		step = max(step, 1)
	}
	for n := math.Ceil(low / step); n*step <= high+step/1e6; n++ {
		ticks = append(ticks, tick(n*step+0))
	}
	return ticks
}

// logTicks labels at most nine decades, and within a short range also 2 and 5.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	every := int(decades/9) + 1
	for power := int(math.Floor(math.Log10(low))); power <= int(math.Ceil(math.Log10(high))); power++ {
		for digit := 1; digit < 10; digit++ {
			t := tick(float64(digit) * math.Pow10(power))
			if t.Value < low*0.9999 || t.Value > high*1.0001 || digit > 1 && decades > 6 {
				continue
			}
			if labelled := digit == 1 && power%every == 0 || decades < 2.6 && (digit == 2 || digit == 5); !labelled {
				t.Label = ""
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}
