package account

import (
	"cmp"
	"fmt"
	"time"

	"github.com/stillhere/stillhere/session"
)

const (
	chartDays   = 14
	chartHeight = 100 // in the picture's own units
	dayWidth    = 40
)

// A chart has, for each day, a bar of sign-ins and a stack of ends.
type chart struct {
	days                 []session.Day // every day, oldest first
	series               []series
	bars                 []bar
	tallest              int
	warnings, extensions int
}

type series struct {
	name   string
	counts [chartDays]int
	total  int
}

type bar struct {
	series       int
	x, y, height string
	title        string
}

func newChart(history []session.Day) chart {
	reasons := []session.Reason{session.ReasonSignedOut, session.ReasonIdle, session.ReasonMaxAge, session.ReasonElsewhere, session.ReasonRevoked}
	c := chart{series: []series{{name: "Sign-ins"}}, tallest: 1}
	position := map[session.Reason]int{}
	for i, reason := range reasons {
		c.series, position[reason] = append(c.series, series{name: "Ended: " + inWords(reason)}), i+1
	}
	c.series = append(c.series, series{name: "Ended: other reasons"})

	first := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, 1-chartDays)
	for i := range chartDays {
		c.days = append(c.days, session.Day{Date: first.AddDate(0, 0, i)})
	}
	for _, day := range history {
		i, ends := min(max(int(day.Date.Sub(first)/(24*time.Hour)), 0), chartDays-1), 0
		c.series[0].add(i, day.SignIns)
		for reason, n := range day.Ends {
			c.series[cmp.Or(position[reason], len(c.series)-1)].add(i, n)
			ends += n
		}
		c.tallest = max(c.tallest, day.SignIns, ends)
		c.warnings, c.extensions = c.warnings+day.Warnings, c.extensions+day.Extensions
	}
	c.draw()
	return c
}

func (s *series) add(day, n int) {
	s.counts[day] += n
	s.total += n
}

func (c *chart) draw() {
	for day := range chartDays {
		stacked := 0.0
		for i, s := range c.series {
			height, x, below := chartHeight*float64(s.counts[day])/float64(c.tallest), day*dayWidth+5, 0.0
			if i > 0 {
				x, below, stacked = x+16, stacked, stacked+height
			}
			if height > 0 {
				c.bars = append(c.bars, bar{
					i, fmt.Sprint(x), fmt.Sprintf("%.2f", chartHeight-below-height), fmt.Sprintf("%.2f", height),
					fmt.Sprintf("%s, %s: %d", c.days[day].Date.Format("2 Jan"), s.name, s.counts[day]),
				})
			}
		}
	}
}

// extended says how many warnings were answered.
func (c chart) extended() string {
	if c.warnings == 0 {
		return "No warning has been shown."
	}
	return fmt.Sprintf("%d of %d warnings (%d%%) led to an extension. A high share means that people were still there, so the timeout may be too short.",
		c.extensions, c.warnings, 100*c.extensions/c.warnings)
}
