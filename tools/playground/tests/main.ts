// The playground's tests, which `make test-playground` runs.

import "./charts";
import "./editing";
import "./exports";
import "./links";
import "./policies";
import "./quiz";
import "./report";
import "./screens";
import "./steps";
