;;; haltpoint.el --- Haltpoint for dape  -*- lexical-binding: t -*-
;; It needs `haltpoint' on PATH.

(with-eval-after-load 'dape
  (let ((adapter '(modes (c-mode c-ts-mode c++-mode c++-ts-mode rust-mode rust-ts-mode go-mode go-ts-mode)
                   ensure dape-ensure-command
                   command "haltpoint"
                   command-args ("dap")
                   command-cwd dape-command-cwd
                   :type "haltpoint")))
    (add-to-list 'dape-configs `(haltpoint-attach ,@adapter :request "attach" :pid 0))
    (add-to-list 'dape-configs `(haltpoint ,@adapter :request "launch" :program "a.out" :args []))))

(provide 'haltpoint)
