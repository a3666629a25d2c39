// The playground's tests, which `make test-playground` runs.

import "./charts";
import "./editing";
import "./exports";
import "./links";
import "./policies";
import "./screens";
import "./steps";
