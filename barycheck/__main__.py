from barycheck._cli import main

raise SystemExit(main())
