regular: {aisle_pitch_m: 3.5, aisle_length_m: 48, aisles: [A, B, C, D, E, F, G, H]}
codes: {pattern: "{aisle}-{bay}", bay_length_m: 1.2}
